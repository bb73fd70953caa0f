// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pss_search.h"
#include <optional>

namespace gr::chanpred::kernel::lte {

/*!
 * A rough clock error if the samples hold the prefixes of LTE symbols, or else nothing. This works
 * at any frequency offset, and costs a hundredth of a PSS search.
 */
std::optional<double> find_prefixes(const std::vector<gr_complex>& samples, interval clock_errors);

} // namespace gr::chanpred::kernel::lte

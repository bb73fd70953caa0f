// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <gnuradio/gr_complex.h>

namespace gr::chanpred::kernel {

//! The sum of |value|^2, in double precision so that no level overflows it.
double total_energy(const gr_complex* values, std::ptrdiff_t count);

} // namespace gr::chanpred::kernel

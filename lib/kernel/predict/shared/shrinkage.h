// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::chanpred::kernel {

/*!
 * Moves each column's measured power towards the mean of all, so that it keeps only as much of its
 * difference as chance cannot explain (a James-Stein estimate).
 * \param samples independent ones in each power
 */
void shrink_powers(const float* powers, size_t count, float mean, float samples, float* shrunk);

} // namespace gr::chanpred::kernel

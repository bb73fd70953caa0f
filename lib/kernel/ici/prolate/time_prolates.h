// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/linalg.h"
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred::kernel {

/*!
 * The prolate sequences of a window of symbols, band-limited to \p max_doppler Hz, as the Legendre
 * terms that they leave in each symbol.
 *
 * \return [symbol * terms + term][sequence], strongest first. Each is scaled by the root of its
 * eigenvalue, so that weights of unit variance give a channel of power 1.
 */
Eigen::MatrixXd time_prolates(const ofdm_grid& grid, double max_doppler, int symbols, int terms);

/*!
 * As time_prolates(), but concentrated on the whole symbols, prefixes included, as in (16) of
 * Peña-Campos et al. Each has a mean square of 1 there. Fewer than \p count come back if the band
 * is too narrow to hold them.
 */
Eigen::MatrixXd
window_prolates(const ofdm_grid& grid, double max_doppler, int symbols, int terms, int count);

} // namespace gr::chanpred::kernel

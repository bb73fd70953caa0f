// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ici/model/varying_estimator.h"

namespace gr::chanpred::kernel {

/*!
 * The two-dimensional prolate estimate over a window of symbols. Method `prolate` weighs the basis
 * by its eigenvalues and learns from decided data. `prolate_ls` is Peña-Campos's plain least
 * squares, whose iterations only clean the pilots of interference.
 */
std::unique_ptr<varying_estimator> make_prolate_estimator(const ofdm_grid& grid,
                                                          const ici_equalizer::settings& chosen);

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ici/model/varying_estimator.h"
#include <memory>

namespace gr::chanpred::kernel {

/*!
 * The windowed basis-expansion estimators of Cannizzaro, Banelli and Leus (2006): methods `ls`,
 * `lmmse`, `kalman` and `mrls`. They look at no later symbol.
 *
 * \throws std::invalid_argument if a setting does not apply or the grid has too few pilots
 */
std::unique_ptr<varying_estimator> make_adaptive_bem(const ofdm_grid& grid,
                                                     const ici_equalizer::settings& chosen);

} // namespace gr::chanpred::kernel

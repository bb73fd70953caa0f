// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ici/model/varying_estimator.h"

namespace gr::chanpred::kernel {

/*!
 * `prolate_ls`: the estimator of Peña-Campos et al. (2013), whose equation numbers these are.
 * papers/pena_campos.py is its reference, and gives the readings taken.
 *
 * Over a window of symbols, the impulse response at sample k and delay l is the sum over r and q
 * of rho_{r,q} v_r(k) gamma_q(l) (7, 8). The window's pilots are y_p = Lambda rho + epsilon (29),
 * where epsilon holds the noise and the data's interference. Least squares gives rho (30), and each
 * iteration takes the decided data's interference off the pilots (33).
 *
 *   N_L = N_R       prolate_window::window (14)
 *   v_r, R_ext      window_prolates() (16), prolate_window::time_order (17), 1 more in iterations
 *   gamma_q, Q      delay_prolates() (10), as responses across carriers; 1 more than (11)
 *   Lambda, rho     least_squares_band
 *   G               varying_channel (32), which ici_operator applies without building it
 *   (44)            full_mmse
 *
 * It adds three rules where the paper has none. Sequences that the pilots barely see are left out.
 * Delays may fall between samples if there are fewer than Q taps. Grids that would need over 100
 * functions across the carriers are fitted in overlapping bands.
 */
std::unique_ptr<varying_estimator>
make_prolate_least_squares(const ofdm_grid& grid, const ici_equalizer::settings& chosen);

} // namespace gr::chanpred::kernel

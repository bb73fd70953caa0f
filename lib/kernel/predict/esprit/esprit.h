// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

/*!
 * Adaptive two-step ESPRIT, after Wong and Evans (2006), whose equation numbers these are. Both
 * steps use the paper's tracker and recursion (17). The amplitudes are refitted, in place of (22).
 *
 * The channel is a sum of rays, H(l, q) = sum of alpha_i exp(j (omega_i l + phi_i q)), in white
 * noise (3), at row l and column q. Rays of one delay form a path.
 *
 *   h_l           a row, or the mean of a block of rows (5)
 *   V, Upsilon    bi_svd_tracker (Table II, 17); delay_esprit finds the rank L by MDL (9)
 *   Phi           signal_subspace::rotation() (12); its eigenvalues give the phi_i
 *   E             delay_separation::responses() (21)
 *   g             the paths' gains, delay_separation::separators() times a row (23)
 *   omega_i       doppler_set::frequencies, by the same steps along one path's gains
 *   alpha_i       the least-squares fits of path_predictor
 *
 * Tuned on channels of 8 to 16 steady or drifting rays: up to 24 rays per path
 * (method_setup::order), 32 blocks per wavelength and 4 for finding rays, and amplitude memories
 * of 1.5 to 108 of those.
 */
std::unique_ptr<prediction_method> make_esprit(const method_setup& setup);

//! An upper estimate of the peak bytes.
uint64_t esprit_memory(const method_size& size);

} // namespace gr::chanpred::kernel

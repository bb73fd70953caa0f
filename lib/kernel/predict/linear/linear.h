// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

/*!
 * The D-step linear predictor of Heidari, Khandani and McAvoy, whose equation numbers these are. It
 * fits the D-step weights directly, where the paper derives them from a one-step model by (16) and
 * tracks them by (18).
 *
 * Each column is autoregressive (4), and its prediction is the sum of a^(D)(i) h[n - i + 1] (12).
 *
 *   N_AR   method_setup::order
 *   h_n    the taps: means of blocks of rows (6); see tap_predictor.h
 *   a^(D)  tap_predictor's fit::weights (13), plus 1 on the newest tap
 *   mu_AR  refitting_learner::d_step, in (17) normalised and applied to the D-step error
 *
 * Tuned on Jakes channels: 16 taps an eighth of a wavelength apart, a memory of 12 blocks for each
 * tap (96 at least), six refits in each memory, and an LMS step of 0.05 per block.
 */
std::unique_ptr<prediction_method> make_linear(const method_setup& setup);

//! An upper estimate of the peak bytes.
uint64_t linear_memory(const method_size& size);

} // namespace gr::chanpred::kernel

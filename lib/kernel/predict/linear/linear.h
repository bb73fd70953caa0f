// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

/*!
 * The D-step linear predictor of Heidari, Khandani and McAvoy, whose equation numbers these are.
 *
 * Each column is autoregressive (4), and its prediction is the sum of a^(D)(i) h[n - i + 1] (12).
 * One model a serves every horizon. Each refit of a gives a^(D) by (16), and between refits the LMS
 * steps of a (17) move a^(D) by (18).
 *
 *   N_AR          method_setup::order
 *   h_n           the taps: means of blocks of rows (6); see tap_predictor.h
 *   a             tap_predictor's fit::weights, plus 1 on the newest tap
 *   a^(D), G^(D)  d_step_filter
 *   mu_AR         autoregressive_learner::d_step, over the energy of the taps
 *
 * Unlike the paper, it fits a by forward and backward least squares in an exponential window, and
 * not by Levinson's recursion in a rectangular one.
 *
 * Tuned on Jakes channels: 16 taps an eighth of a wavelength apart, a memory of 12 blocks for each
 * tap (96 at least), six refits in each memory, and an LMS step of 0.02 per block.
 */
std::unique_ptr<prediction_method> make_linear(const method_setup& setup);

//! An upper estimate of the peak bytes.
uint64_t linear_memory(const method_size& size);

} // namespace gr::chanpred::kernel

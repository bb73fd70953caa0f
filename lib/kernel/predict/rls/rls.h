// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

/*!
 * The adaptive MMSE predictor that the papers of the other methods compare against: recursive least
 * squares with forgetting, in its QR form.
 *
 * Each column is autoregressive, so h[n + D] is near the sum of w_i z[n - i], where z are means of
 * blocks of rows (see tap_predictor.h). The weights minimise the sum of lambda^age |error|^2.
 *
 *   w       tap_predictor's fit::weights, plus 1 on the newest tap
 *   lambda  the square of rls_learner::d_keep
 *   R, z    rls_learner::d_triangles: the Cholesky factor of the taps' covariance, and the target
 *           rotated with it, so that R w = z
 *
 * Tuned on Jakes channels: 16 taps an eighth of a wavelength apart, and a memory of 12 blocks for
 * each tap, or 96 at least.
 */
std::unique_ptr<prediction_method> make_rls(const method_setup& setup);

//! An upper estimate of the peak bytes.
uint64_t rls_memory(const method_size& size);

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ici/model/varying_estimator.h"
#include <memory>

namespace gr::chanpred::kernel {

/*!
 * The windowed basis-expansion estimators of Cannizzaro, Banelli and Leus (2006), whose equation
 * numbers these are. They look at no later symbol.
 *
 * Within a symbol, tap l is h[n; l] = sum over q of h_{q,l} lambda_q[n] (4). The windowed bins
 * around the pilots are y = P h + D h + n (14), where D h is the data's interference. From one
 * symbol to the next, h_k = A h_{k-1} + v_k, and v has the covariance Q (18, 19).
 *
 *   2Q + 1, L + 1  bem_shape::functions and taps
 *   lambda_q       bem_basis::functions(); unlike (6), they do not include the window
 *   h, M^A         bem_moments::mean and covariance
 *   y, P           bem_pilots::d_observations and d_regressors, both whitened by R_I (17)
 *   R_h            what bem_prior::expect() gives, as its inverse
 *   A, Q           d_transition and d_process_noise in kalman_prior.cc
 *   lambda_k       the memory of a prior, from 0.9 as in the paper, and capped at 0.998
 *
 * `mrls` is the recursion (29), in modified_rls. The other methods solve the second form of (16),
 * and differ only in the prior:
 * - `ls` has none, and `lmmse` has the Jakes model (2, 17).
 * - `kalman` has the forward step of (26). All taps share one A and Q, learned by (22) and (23).
 * - `learned_lmmse` is not in the paper. It learns R_h from the posterior moments, with the
 *   forgetting factor of (29).
 *
 * Iterations add the decided data as further observations, which the paper does not do. Those of
 * `mrls` are those of `lmmse`, starting from the decisions that (29) led to.
 *
 * \throws std::invalid_argument if a setting does not apply or the grid has too few pilots
 */
std::unique_ptr<varying_estimator> make_adaptive_bem(const ofdm_grid& grid,
                                                     const ici_equalizer::settings& chosen);

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

/*!
 * The sum-of-sinusoids Kalman predictor of Heidari, Khandani and McAvoy, whose equation numbers
 * these are. It suits channels of a few rays.
 *
 * Each column is h_n = sum of alpha(k) exp(j omega(k) n) (19). The state x_n holds the rays'
 * present values, turns by A_n = diag(exp(j omega_n(k))) and is seen as their sum in noise (20 to
 * 22).
 *
 *   N_ray        at most method_setup::order
 *   x, P         ray_kalman::ray::amplitude and ray_kalman::d_covariance (23 to 27)
 *   Q            ray::process_noise, which the paper leaves open and each ray adapts
 *   sigma_v^2    the spectrum's noise floor, in the mean of a block of rows
 *   omega        ray::frequency, tracked as in (28)
 *   delta omega  ray::drift (34), smoothed; ray::phase_after() is (33)
 *   E            tracked_column::trend (35)
 *
 * Unlike the paper, it blends the rays' prediction with 0, with the latest gains and with itself
 * moved by what the rays miss of them, so that it does little harm where rays do not describe the
 * channel.
 *
 * Tuned on channels of 8 to 14 rays: 16 rays, 8 blocks per wavelength, windows of 24 to 1024
 * blocks, and a new acquisition when E rises 2.5-fold.
 */
std::unique_ptr<prediction_method> make_sos_kalman(const method_setup& setup);

//! An upper estimate of the peak bytes.
uint64_t sos_kalman_memory(const method_size& size);

} // namespace gr::chanpred::kernel

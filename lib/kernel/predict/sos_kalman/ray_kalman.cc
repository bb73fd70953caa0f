// SPDX-License-Identifier: GPL-3.0-or-later
#include "ray_kalman.h"
#include <algorithm>

namespace gr::chanpred::kernel {

ray_kalman::ray_kalman(int most_rays)
    : d_covariance(static_cast<size_t>(most_rays) * most_rays),
      d_scratch(most_rays)
{
    d_rays.reserve(most_rays);
}

void ray_kalman::start(const std::vector<found_ray>& found, int window, double residual)
{
    d_rays.assign(found.size(), {});
    std::fill(d_covariance.begin(), d_covariance.end(), 0);
    d_usual_error = residual;
    const double rate = 3.0 / window;
    for (size_t i = 0; i < found.size(); ++i) {
        d_rays[i].frequency = found[i].frequency;
        d_rays[i].amplitude =
            found[i].amplitude * std::polar(1.0, found[i].frequency * (window - 1) / 2);
        d_rays[i].process_noise = residual * rate * rate;
        covariance(i, i) = residual * rate;
    }
}

void ray_kalman::lose_phase()
{
    std::fill(d_covariance.begin(), d_covariance.end(), 0);
    for (size_t i = 0; i < d_rays.size(); ++i) {
        covariance(i, i) = std::norm(d_rays[i].amplitude) + d_usual_error;
        d_rays[i].amplitude = 0;
    }
}

void ray_kalman::advance()
{
    std::vector<complex128>& turns = d_scratch;
    for (size_t i = 0; i < d_rays.size(); ++i) {
        ray& each = d_rays[i];
        each.frequency += each.drift;
        if (std::abs(each.frequency) > pi)
            each.frequency = std::remainder(each.frequency, 2 * pi);
        turns[i] = std::polar(1.0, each.frequency);
        each.amplitude *= turns[i];
        each.innovation_line *= turns[i];
        for (size_t j = 0; j < i; ++j)
            covariance(i, j) *= turns[i] * std::conj(turns[j]);
        covariance(i, i) = std::max(covariance(i, i).real(), 0.0) + each.process_noise;
    }
}

double ray_kalman::correct(complex128 sample, double noise)
{
    std::vector<complex128>& row_sums = d_scratch;
    complex128 innovation = sample;
    for (size_t i = 0; i < d_rays.size(); ++i) {
        innovation -= d_rays[i].amplitude;
        complex128 sum = covariance(i, i);
        for (size_t j = 0; j < i; ++j) {
            sum += covariance(i, j);
            row_sums[j] += std::conj(covariance(i, j));
        }
        row_sums[i] = sum;
    }
    double state_variance = 0;
    for (size_t i = 0; i < d_rays.size(); ++i)
        state_variance += row_sums[i].real();
    const double expected = std::max(state_variance, 0.0) + noise;

    // Clipping at four standard deviations keeps an impulse out of the amplitudes.
    const double error = std::norm(innovation);
    const double limit = 16 * std::max(expected, d_usual_error);
    if (error > limit)
        innovation *= std::sqrt(limit / error);
    d_usual_error += (std::norm(innovation) - d_usual_error) / 32;

    for (size_t i = 0; i < d_rays.size(); ++i) {
        const complex128 gain = row_sums[i] / expected;
        for (size_t j = 0; j <= i; ++j)
            covariance(i, j) -= gain * std::conj(row_sums[j]);
        d_rays[i].amplitude += gain * innovation;
        adapt(d_rays[i], innovation, gain * innovation, std::abs(covariance(i, i).real()),
              expected);
    }
    return error;
}

void ray_kalman::adapt(
    ray& each, complex128 innovation, complex128 change, double state_variance, double expected)
{
    // The share of an innovation that this ray takes in steady state sets the pace of its loops.
    const double rate = std::sqrt(each.process_noise / expected);

    const double loop_rate = std::min(rate, 0.1);
    const double phase_error =
        std::imag(std::conj(each.amplitude) * change) /
        (std::norm(each.amplitude) + 4 * state_variance + std::norm(change) + 1e-300);
    each.frequency += phase_error * loop_rate / 3;
    each.drift += (phase_error * loop_rate / 32 - each.drift / 64) * loop_rate;

    // The right process noise leaves white innovations: too little, and they repeat at this
    // frequency.
    const double fade = std::clamp(rate, 0.004, 0.5);
    const double whiteness_misfit = std::real(std::conj(each.innovation_line) * innovation) *
                                    std::sqrt(2 * fade) / (d_usual_error + 1e-300);
    each.innovation_line = (1 - fade) * each.innovation_line + innovation;
    each.process_noise =
        std::clamp(each.process_noise * (1 + 0.08 * std::clamp(whiteness_misfit, -3.0, 3.0)),
                   1e-6 * expected, std::max(d_usual_error, 1e-6 * expected));
}

} // namespace gr::chanpred::kernel

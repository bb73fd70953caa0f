// SPDX-License-Identifier: GPL-3.0-or-later
#include "clock_loop.h"
#include <algorithm>
#include <cmath>

namespace gr::chanpred::kernel {
namespace {

constexpr double timing_jitter = 0.2; // samples, of one measurement in fading
//! The clock's variance gained per sample: a random walk of 0.1 ppm in 10^7 samples.
constexpr double process_noise = 1e-21;

} // namespace

void clock_loop::elapse(double samples)
{
    d_timing_variance +=
        samples * (2 * d_covariance + samples * (d_rate_variance + samples * process_noise / 3));
    d_covariance += samples * (d_rate_variance + samples * process_noise / 2);
    d_rate_variance += samples * process_noise;
}

double clock_loop::tolerance() const { return 0.5 + 3 * std::sqrt(d_timing_variance); }

double clock_loop::deviation() const { return std::sqrt(d_timing_variance); }

int clock_loop::whole_step(double error) const
{
    constexpr double log_odds = 3; // against a step of any one size
    const double rest = error - std::round(error);
    const double variance = d_timing_variance + timing_jitter * timing_jitter;
    return error * error - rest * rest > 2 * log_odds * variance
               ? static_cast<int>(std::lround(error))
               : 0;
}

void clock_loop::measure(double late)
{
    const double total = d_timing_variance + timing_jitter * timing_jitter;
    const double innovation = std::clamp(late - d_pending, -tolerance(), tolerance());
    // An innovation that stays large means that the clock has moved faster than the model allows.
    if (innovation * innovation > 4 * total)
        d_rate_variance *= 1.2;
    d_pending += innovation * d_timing_variance / total;
    d_rate = std::clamp(d_rate + innovation * d_covariance / total, -5e-4, 5e-4);
    d_rate_variance -= d_covariance * d_covariance / total;
    d_covariance *= timing_jitter * timing_jitter / total;
    d_timing_variance *= timing_jitter * timing_jitter / total;
}

double clock_loop::slew()
{
    const double step = d_pending / std::clamp(++d_age / 12, 4.0, 200.0);
    d_pending -= step;
    return step;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "next_response.h"
#include <algorithm>

namespace gr::chanpred::kernel {

next_response::next_response(int fft_len)
    : d_last(fft_len),
      d_step(fft_len),
      d_next(fft_len),
      d_variance(fft_len)
{}

void next_response::learn(const gr_complex* response)
{
    constexpr double memory = 32;
    double power = 0, step_power = 0, miss = 0, used = 0;
    complex128 step_on_last, next_on_step, next_on_last;
    for (size_t bin = 0; bin < d_last.size(); ++bin) {
        const complex128 last = d_last[bin], step = d_step[bin], next = response[bin] - d_last[bin];
        used += last != 0.0;
        power += std::norm(last);
        step_power += std::norm(step);
        miss += std::norm(complex128(response[bin] - d_next[bin]));
        step_on_last += step * std::conj(last);
        next_on_step += next * std::conj(step);
        next_on_last += next * std::conj(last);
    }
    // A leap is a new channel or a new level, and says nothing of how this one moves.
    if (!(miss < power && step_power < power))
        return;
    d_power = power / used;
    d_count = std::min(d_count + 1, memory);
    const auto average = [&](auto& mean, auto sum) { mean += (sum / power - mean) / d_count; };
    average(d_step_power, step_power);
    average(d_miss, miss);
    average(d_step_on_last, step_on_last);
    average(d_next_on_step, next_on_step);
    average(d_next_on_last, next_on_last);
}

void next_response::observe(const gr_complex* response, const float* variance)
{
    if (d_run == 2)
        learn(response);
    const double spread = 1.001 * d_step_power - std::norm(d_step_on_last) + 1e-12;
    const complex128 of_step =
        (d_next_on_step - d_next_on_last * std::conj(d_step_on_last)) / spread;
    const gr_complex step_gain(d_run > 0 ? of_step : 0);
    const gr_complex last_gain(d_run > 0 ? 1.0 + d_next_on_last - of_step * d_step_on_last : 1);
    const auto miss = static_cast<float>(d_miss * d_power);
    for (size_t bin = 0; bin < d_last.size(); ++bin) {
        d_step[bin] = response[bin] - d_last[bin];
        d_last[bin] = response[bin];
        d_next[bin] = last_gain * d_last[bin] + step_gain * d_step[bin];
        d_variance[bin] = variance[bin] + miss;
    }
    d_run = std::min(d_run + 1, 2);
}

} // namespace gr::chanpred::kernel

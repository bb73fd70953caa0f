// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_loop.h"
#include <algorithm>

namespace gr::chanpred::kernel {

carrier_loop::carrier_loop(double frequency, int64_t now, double symbol_len, double worth)
    : d_mixer{ frequency, 0, now },
      d_symbol_len(symbol_len),
      d_target(frequency),
      d_smoothed(frequency),
      d_measurements(worth)
{}

void carrier_loop::measure(complex128 turn, double lag, double symbols)
{
    constexpr double memory = 4000; // symbols
    const double error = d_mixer.frequency + std::arg(turn) / (2 * pi * lag) - d_target;
    d_strength += (std::abs(turn) - d_strength) /
                  (d_strength > 0 ? std::clamp(d_measurements, 1.0, 32.0) : 1);
    // The phase swings hardest in a fade, where it means least.
    const double weight = std::min(2.0, std::abs(turn) / (d_strength + 1e-300));

    d_recent_error += (weight * error - d_recent_error) / 16;
    constexpr double jump = 0.1; // cycles per symbol
    if (std::abs(d_recent_error) * d_symbol_len > jump)
        d_measurements = d_age = d_recent_error = 0;
    d_measurements = std::min(d_measurements + 1, std::max(memory / symbols, 16.0));
    d_target += std::min(1.0, weight / d_measurements) * error;
}

void carrier_loop::advance(int64_t now)
{
    const double time_constant = std::clamp(++d_age / 12, 1.0, 200.0);
    d_smoothed += (d_target - d_smoothed) / time_constant;
    d_mixer.retune(now, d_mixer.frequency + (d_smoothed - d_mixer.frequency) / time_constant);
}

} // namespace gr::chanpred::kernel

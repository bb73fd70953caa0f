// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_loop.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr double harmless_offset = 0.004; // cycles per symbol

} // namespace

carrier_loop::carrier_loop(double frequency, int64_t now, double symbol_len, double worth)
    : d_mixer{ frequency, 0, now },
      d_symbol_len(symbol_len),
      d_target(frequency),
      d_smoothed(frequency),
      d_measurements(worth),
      d_steps(harmless_offset / symbol_len)
{}

void carrier_loop::restart(double frequency, int64_t now)
{
    d_mixer.retune(now, frequency);
    d_target = d_smoothed = frequency;
    d_strength = d_recent_error = d_age = 0;
    d_measurements = 0.1; // a frequency found far from the mixer is rough
}

carrier_loop::verdict carrier_loop::judge(complex128 turn, double lag, double growth)
{
    const double weight = d_strength > 0 ? std::clamp(std::abs(turn) / d_strength, 1e-6, 1.0) : 1;
    const double swing = std::abs(std::log(std::clamp(growth, 1e-6, 1e6))) / (4 * pi * lag);
    const double plausible = harmless_offset / d_symbol_len + 4 * std::sqrt(d_swing / weight);
    const bool known = d_judged >= 4;
    const double counted = known ? std::min(swing, plausible) : swing;
    d_judged = std::min(d_judged + 1, 64.0);
    d_swing += (weight * counted * counted - d_swing) / d_judged;

    // A variance from few values may be far too low.
    const double deviation = std::max(std::sqrt(d_swing / weight) * (1 + 4 / d_judged), swing);
    d_deviation = std::max(deviation, d_steps.scatter());
    if (d_steps.is_step(frequency_of(turn, lag) - d_target, deviation, weight))
        return verdict::step;
    return known && swing > plausible ? verdict::damaged : verdict::drift;
}

void carrier_loop::measure(complex128 turn, double lag, double symbols)
{
    constexpr double memory = 4000; // symbols
    const double error = frequency_of(turn, lag) - d_target;
    d_strength += (std::abs(turn) - d_strength) /
                  (d_strength > 0 ? std::clamp(d_measurements, 1.0, 32.0) : 1);
    // The phase swings hardest in a fade, where it means least.
    const double weight = std::min(2.0, std::abs(turn) / (d_strength + 1e-300));

    d_recent_error += (weight * error - d_recent_error) / 16;
    constexpr double jump = 0.1; // cycles per symbol
    if (std::abs(d_recent_error) * d_symbol_len > jump)
        d_measurements = d_age = d_recent_error = 0;
    // An error that lasts, and that fading does not explain, is a drift: the mean must be shorter.
    if (d_judged > 16 && d_measurements > 4 &&
        std::abs(d_recent_error) > harmless_offset / (2 * d_symbol_len) + 3 * std::sqrt(d_swing)) {
        d_measurements *= 0.75;
        d_age = std::min(d_age, 12 * d_measurements * symbols);
    }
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

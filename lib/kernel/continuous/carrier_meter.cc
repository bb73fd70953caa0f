// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_meter.h"
#include "kernel/common/energy.h"
#include <utility>
#include <volk/volk.h>

namespace gr::chanpred::kernel {

void repetition::add(const gr_complex* first, const gr_complex* second, int values)
{
    gr_complex sum = 0;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, second, first, values);
    turn += sum;
    earlier += total_energy(first, values);
    later += total_energy(second, values);
    count += values;
}

carrier_meter::carrier_meter(int fft_len, const pilot_pattern& pattern)
    : d_fft_len(fft_len),
      d_prefix(pattern.prefix),
      d_sweep(pattern.sweep),
      d_sweep_len(pattern.sweep * pattern.symbol_len),
      d_head(d_prefix),
      d_tail(d_prefix)
{}

void carrier_meter::add_prefix(const sample_buffer& samples, int64_t start, double frequency)
{
    const auto correlate = [&](int64_t first, int count) {
        samples.read(first, count, d_head.data());
        samples.read(first + d_fft_len, count, d_tail.data());
        repetition found;
        found.add(d_head.data(), d_tail.data(), count);
        return found;
    };
    // An interferer that is narrow repeats everywhere, and would pull the frequency its way.
    const repetition body = correlate(start + d_fft_len / 4, std::min(d_prefix, d_fft_len / 2));
    d_symbols = std::min(d_symbols + 1, 32.0);
    d_tone += (body.turn / body.count - d_tone) / d_symbols;
    d_power += (body.later / body.count - d_power) / d_symbols;

    const repetition prefix = correlate(start - d_prefix, d_prefix);
    const complex128 tone = d_tone * prefix.count;
    d_prefixes.turn += (prefix.turn - tone) * std::polar(1.0, -2 * pi * frequency * d_fft_len);
    d_prefixes.earlier += prefix.earlier;
    d_prefixes.later += prefix.later;
    d_prefixes.count += prefix.count;
}

bool carrier_meter::still() const { return std::abs(d_pilot_mean) > 0.7; }

bool carrier_meter::pilots_serve() const
{
    const bool unwrapped = std::abs(std::arg(d_prefix_mean)) * d_sweep_len / d_fft_len < pi / 2;
    return still() && unwrapped;
}

double carrier_meter::mean_error() const
{
    return pilots_serve() ? std::arg(d_pilot_mean) / (2 * pi * d_sweep_len)
                          : std::arg(d_prefix_mean) / (2 * pi * d_fft_len);
}

carrier_meter::reading
carrier_meter::steer(carrier_loop& loop, const repetition& pilots, int64_t now)
{
    constexpr double memory = 16; // sweeps
    const repetition prefixes = std::exchange(d_prefixes, {});
    reading result{ 0, 1 / std::sqrt(2 * prefixes.count + 1), false };
    if (!(prefixes.earlier * prefixes.later > 0))
        return result;
    result.coherence = std::min(std::abs(prefixes.coherence()), 1.0);
    d_sweeps = std::min(d_sweeps + 1, memory);
    d_prefix_mean += (prefixes.coherence() - d_prefix_mean) / d_sweeps;
    const bool has_pilots = pilots.earlier * pilots.later > 0;
    if (has_pilots) {
        d_pilot_sweeps = std::min(d_pilot_sweeps + 1, memory);
        d_pilot_mean += (pilots.coherence() - d_pilot_mean) / d_pilot_sweeps;
    }

    const bool precise = pilots_serve();
    if (precise && !has_pilots)
        return result;
    const repetition& used = precise ? pilots : prefixes;
    const double lag = precise ? d_sweep_len : d_fft_len;
    // The loop weighs by magnitude, so a sweep in a fade must be small whichever is used.
    const complex128 turn = used.coherence() * prefixes.later / prefixes.count;
    const auto verdict = loop.judge(turn, lag, used.later / used.earlier);
    d_steps = verdict == carrier_loop::verdict::step ? d_steps + 1 : 0;
    // A fade passes for a step now and then, but not for long, and not in both measurements.
    constexpr int lasting = 4;
    constexpr double harmful = 0.02;                                          // carrier spacings
    const double chance = 4 * result.deviation / (result.coherence + 1e-300); // radians
    const bool faded = prefixes.later < d_power * prefixes.count / 2;
    if (d_steps >= lasting && !faded &&
        std::abs(std::arg(prefixes.turn)) > 2 * pi * harmful + chance) {
        loop.restart(loop.frequency_of(prefixes.turn, d_fft_len), now);
        forget();
        result.stepped = true;
    } else if (verdict != carrier_loop::verdict::damaged)
        loop.measure(turn, lag, d_sweep);
    return result;
}

void carrier_meter::forget()
{
    d_prefixes = {};
    d_symbols = d_sweeps = d_pilot_sweeps = d_steps = 0;
    d_pilot_mean = d_prefix_mean = 0;
}

} // namespace gr::chanpred::kernel

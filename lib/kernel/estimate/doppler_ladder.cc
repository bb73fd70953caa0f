// SPDX-License-Identifier: GPL-3.0-or-later
#include "doppler_ladder.h"
#include <algorithm>

namespace gr::chanpred::kernel {

doppler_ladder::doppler_ladder(double symbol_step, int order) : d_bank(rungs, order)
{
    // Near the Nyquist rate, what counts is the band left empty, so the rungs close up there.
    constexpr double top_tangent = 6.74, ratio = 0.8;
    for (int rung = 0; rung < rungs; ++rung) {
        d_dopplers[rung] = std::atan(top_tangent * std::pow(ratio, rung)) / (pi * symbol_step);
        d_bank.set_doppler(rung, d_dopplers[rung]);
    }
}

void doppler_ladder::restart()
{
    d_costs.fill(0);
    d_chosen = d_first;
    d_open = d_first + 1;
    d_elapsed = 0;
    d_started = false;
}

void doppler_ladder::begin_at(double doppler)
{
    for (d_first = 0; d_first + 1 < rungs && rung_doppler(d_first + 1) >= doppler;)
        ++d_first;
}

void doppler_ladder::advance(uint64_t symbols)
{
    d_bank.advance(symbols);
    // A gap shows nothing of the channel, so it counts as one symbol.
    d_elapsed += 1;
}

void doppler_ladder::observe(const raw_gain& seen)
{
    constexpr double memory = 1 - 1.0 / 256, surprising = 12, worst = 30;
    for (int rung = 0; rung < rungs; ++rung)
        d_bank.set_power(rung, seen.power);
    if (!d_started)
        d_bank.restart();
    d_started = true;

    for (int rung = 0; rung < rungs; ++rung) {
        const complex128 error = seen.value - d_bank.mean(rung);
        const double spread = 1 + seen.precision * d_bank.variance(rung);
        const double surprise = seen.precision * std::norm(error) / spread;
        d_costs[rung] = memory * d_costs[rung] + std::log(spread) + std::min(surprise, worst);
        // A rung that has lost the gain must find it again, in case the channel slows to suit it.
        if (surprise > surprising)
            d_bank.doubt(rung, std::norm(error) / seen.power);
        const double learned = seen.precision * d_bank.variance(rung);
        d_bank.observe(rung, error * (learned / (1 + learned)), seen.precision);
    }
    d_bank.correct();

    choose();
}

void doppler_ladder::choose()
{
    constexpr double hysteresis = 4, longest_grudge = 100;
    // Less than one cycle of fading proves nothing: it may be a quiet stretch of a faster channel.
    while (d_open < rungs && rung_doppler(d_open) * d_elapsed >= 1)
        ++d_open;
    const double least = *std::min_element(d_costs.begin(), d_costs.begin() + d_open);
    for (double& cost : d_costs)
        cost = std::min(cost, least + longest_grudge);
    // Too slow a model costs far more than too fast a one: slow down only as far as is proven.
    if (d_costs[d_chosen] > least + hysteresis)
        for (d_chosen = 0; d_costs[d_chosen] > least + hysteresis / 4;)
            ++d_chosen;
}

} // namespace gr::chanpred::kernel

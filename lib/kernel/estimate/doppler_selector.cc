// SPDX-License-Identifier: GPL-3.0-or-later
#include "doppler_selector.h"
#include <algorithm>

namespace gr::chanpred::kernel {

doppler_selector::doppler_selector(double symbol_step, int order) : d_bank(candidates, order)
{
    // Near the Nyquist rate, what counts is the band left empty, so the candidates close up there.
    constexpr double top_tangent = 6.74, ratio = 0.8;
    for (int candidate = 0; candidate < candidates; ++candidate) {
        d_dopplers[candidate] =
            std::atan(top_tangent * std::pow(ratio, candidate)) / (pi * symbol_step);
        d_bank.set_doppler(candidate, d_dopplers[candidate]);
    }
}

void doppler_selector::restart()
{
    d_costs.fill(0);
    d_chosen = d_first;
    d_open = d_first + 1;
    d_elapsed = 0;
    d_started = false;
}

void doppler_selector::begin_at(double doppler)
{
    for (d_first = 0; d_first + 1 < candidates && candidate_doppler(d_first + 1) >= doppler;)
        ++d_first;
}

void doppler_selector::advance(uint64_t symbols)
{
    d_bank.coast(symbols);
    // A gap shows nothing of the channel, so it counts as one symbol.
    d_elapsed += 1;
}

void doppler_selector::observe(const raw_gain& seen)
{
    constexpr double memory = 1 - 1.0 / 256, lost_track = 12, worst = 30;
    d_bank.settle();
    for (int candidate = 0; candidate < candidates; ++candidate)
        d_bank.set_power(candidate, seen.power);
    if (!d_started)
        d_bank.restart();
    d_started = true;

    for (int candidate = 0; candidate < candidates; ++candidate) {
        const complex128 error = seen.value - d_bank.mean(candidate);
        const double spread = 1 + seen.precision * d_bank.variance(candidate);
        const double normalised_innovation = seen.precision * std::norm(error) / spread;
        d_costs[candidate] =
            memory * d_costs[candidate] + std::log(spread) + std::min(normalised_innovation, worst);
        // A candidate that has lost the gain must find it again, in case the channel slows to suit
        // it.
        if (normalised_innovation > lost_track)
            d_bank.add_uncertainty(candidate, std::norm(error) / seen.power);
        const double learned = seen.precision * d_bank.variance(candidate);
        d_bank.observe(candidate, error * (learned / (1 + learned)), seen.precision);
    }
    d_bank.correct();

    choose();
}

void doppler_selector::choose()
{
    constexpr double hysteresis = 4, most_excess_cost = 100;
    // Less than one cycle of fading proves nothing: it may be a quiet stretch of a faster channel.
    while (d_open < candidates && candidate_doppler(d_open) * d_elapsed >= 1)
        ++d_open;
    const double least = *std::min_element(d_costs.begin(), d_costs.begin() + d_open);
    for (double& cost : d_costs)
        cost = std::min(cost, least + most_excess_cost);
    // Too slow a model costs far more than too fast a one: slow down only as far as is proven.
    if (d_costs[d_chosen] > least + hysteresis)
        for (d_chosen = 0; d_costs[d_chosen] > least + hysteresis / 4;)
            ++d_chosen;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "doppler_ladder.h"
#include <algorithm>

namespace gr::chanpred::kernel {

doppler_ladder::doppler_ladder(double fastest, int order) : d_fastest(fastest), d_bank(rungs, order)
{
    for (int rung = 0; rung < rungs; ++rung)
        d_bank.set_doppler(rung, rung_doppler(rung));
}

void doppler_ladder::restart()
{
    d_costs.fill(0);
    d_chosen = 0;
    d_probe = -1;
}

const raw_gain& doppler_ladder::probe(const std::vector<band_tracker>& bands)
{
    // Changing the probe restarts the rungs, so another must be much clearer to take over.
    constexpr double takeover = 8;
    const auto clarity = [](const raw_gain& raw) { return raw.power * raw.precision; };
    double best = d_probe < 0 ? -1 : takeover * clarity(bands[d_probe_band].raw(d_probe));
    bool changed = false;
    // Where pilots move, a symbol that misses the probe's band says nothing against the probe.
    const bool missed = d_probe >= 0 && best < 1e-9;
    for (size_t band = 0; band < bands.size() && !missed; ++band)
        for (int k = 0; k < bands[band].size(); ++k)
            if (clarity(bands[band].raw(k)) > best) {
                best = clarity(bands[band].raw(k));
                d_probe_band = band;
                d_probe = k;
                changed = true;
            }
    const raw_gain& chosen = bands[d_probe_band].raw(d_probe);
    for (int rung = 0; rung < rungs; ++rung)
        d_bank.set_power(rung, chosen.power);
    if (changed)
        d_bank.restart();
    return chosen;
}

void doppler_ladder::observe(const std::vector<band_tracker>& bands)
{
    constexpr double memory = 1 - 1.0 / 256, hysteresis = 4, surprising = 12, worst = 30;
    const raw_gain& seen = probe(bands);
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

    // Too slow a model costs far more than too fast a one: slow down only as far as is proven.
    const double least = *std::min_element(d_costs.begin(), d_costs.end());
    if (d_costs[d_chosen] > least + hysteresis)
        for (d_chosen = 0; d_costs[d_chosen] > least + hysteresis / 4;)
            ++d_chosen;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "limit_range.h"
#include "kernel/estimate/pilot_coverage.h"
#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::chanpred::kernel {
namespace {

//! The share of the used cells that are pilots.
double pilot_density(const ofdm_grid& grid)
{
    double pilots = 0;
    for (int symbol = 0; symbol < grid.period(); ++symbol)
        pilots += static_cast<double>(grid.pilot_bins(symbol).size());
    return pilots / grid.period() / static_cast<double>(grid.used_bins().size());
}

} // namespace

limit_range::limit_range(const ofdm_grid& grid, const ici_equalizer::settings& chosen, factory make)
    : d_grid(grid),
      d_chosen(chosen),
      d_make(make),
      d_least{ chosen.max_doppler, chosen.max_delay },
      d_opening(d_least),
      d_most(d_least)
{
    const pilot_coverage coverage(grid);
    if (chosen.learn_doppler) {
        d_most.doppler = grid.symbol_rate() / (2 * coverage.symbol_step());
        d_opening.doppler = std::min(0.2 * grid.carrier_spacing(), 0.6 * d_most.doppler);
        d_least.doppler = std::min(0.01 * d_most.doppler, d_opening.doppler);
    }
    if (chosen.learn_delay) {
        // A path a little beyond the prefix does less harm inside the model than outside it.
        const double prefix = *std::max_element(grid.cp_lens().begin(), grid.cp_lens().end());
        const double size = grid.fft_len();
        d_least.delay = 0;
        d_opening.delay = coverage.default_max_delay();
        // Whole samples, as learned limits are, unless that is a large share of what pilots
        // resolve.
        if (const double samples = d_opening.delay * grid.samp_rate(); samples > 2)
            d_opening.delay = std::ceil(samples - 1e-6) / grid.samp_rate();
        d_most.delay = std::max(d_opening.delay,
                                std::clamp(1.5 * prefix, size / 16, size / 3) / grid.samp_rate());
    }
    // The slowest channel takes the longest window, and that serves the faster ones too.
    if (const int window = design_slowest(d_opening.delay)->lookahead(); window > 0)
        d_chosen.window = window;
    if (d_most.delay > d_opening.delay)
        design_slowest(d_most.delay);
    d_most.delay = std::max(d_most.delay, d_opening.delay);

    // Scattered pilots bear a high Doppler or a long delay, but not both at once.
    d_ladder_delay = d_opening.delay;
    if (chosen.learn_doppler && chosen.learn_delay) {
        const double spread = 2 * d_opening.doppler / grid.symbol_rate();
        const double samples = std::ceil(0.4 * pilot_density(grid) / spread * grid.fft_len());
        d_opening.delay = std::min(d_opening.delay, samples / grid.samp_rate());
    }
}

std::vector<channel_limits> limit_range::ladder() const
{
    std::vector<channel_limits> rungs{ d_opening };
    for (const double faster : { 1.0, 1.5, 0.3 })
        for (const double longer : { 0.75, 0.56, 0.42, 0.3, 0.2, 0.1, 1.0, 1.4 }) {
            const channel_limits rung{
                std::clamp(faster * d_opening.doppler, d_least.doppler, d_most.doppler),
                std::clamp(longer * d_ladder_delay, d_least.delay, d_most.delay)
            };
            if (std::none_of(rungs.begin(), rungs.end(), [&](const channel_limits& other) {
                    return other.doppler == rung.doppler && other.delay == rung.delay;
                }))
                rungs.push_back(rung);
        }
    rungs.erase(rungs.begin());
    return rungs;
}

std::unique_ptr<varying_estimator> limit_range::make(const channel_limits& limits) const
{
    ici_equalizer::settings chosen = d_chosen;
    chosen.max_doppler = limits.doppler;
    chosen.max_delay = limits.delay;
    return d_make(d_grid, chosen);
}

// Each method has rules of its own, and checks them before the costly part of its design.
std::unique_ptr<varying_estimator> limit_range::attempt(const channel_limits& limits) const
{
    try {
        return make(limits);
    } catch (const std::invalid_argument&) {
        return nullptr;
    }
}

std::unique_ptr<varying_estimator> limit_range::design_slowest(double& delay) const
{
    while (delay > d_least.delay) {
        if (auto estimator = attempt({ d_least.doppler, delay }))
            return estimator;
        delay = std::floor(0.97 * delay * d_grid.samp_rate()) / d_grid.samp_rate();
    }
    return make(d_least);
}

// A path left out costs far more than a Doppler that is too low, so the delay goes last.
std::unique_ptr<varying_estimator> limit_range::design(channel_limits& limits) const
{
    while (limits.doppler > d_least.doppler) {
        if (auto estimator = attempt(limits))
            return estimator;
        limits.doppler = std::max(0.9 * limits.doppler, d_least.doppler);
    }
    return design_slowest(limits.delay);
}

} // namespace gr::chanpred::kernel

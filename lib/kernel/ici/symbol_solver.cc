// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_solver.h"
#include <algorithm>

namespace gr::chanpred::kernel {

symbol_solver::symbol_solver(const ofdm_grid& grid,
                             const constellation& points,
                             const ici_equalizer::settings& chosen,
                             std::unique_ptr<varying_estimator> made)
    : estimator(std::move(made)),
      channel(grid.fft_len(), estimator->terms()),
      detector(grid, points, estimator->terms(), estimator->wants_linear_detector()),
      d_iterations(chosen.iterations.value_or(estimator->default_iterations())),
      d_data_power(points.power()),
      d_memory(std::clamp(4000 / static_cast<int>(grid.used_bins().size()), 4, 64))
{}

void symbol_solver::reset()
{
    estimator->reset();
    d_measured = 0;
}

void symbol_solver::detect()
{
    estimator->estimate(d_levels, channel);
    detector.set_channel(channel);
    detector.pass(d_levels.noise, false);
    const bool may_stop = estimator->stops_when_settled();
    // A new estimate can take away no more than the error of this one.
    const bool good_enough =
        may_stop && channel.error_variance * d_data_power < 0.05F * d_levels.noise;
    const int iterations = good_enough ? 0 : d_iterations;
    // Decisions that are mostly sure already serve the next fit.
    if (!may_stop || iterations == 0 || detector.found().reliability < 0.9F)
        detector.pass(d_levels.noise, iterations == 0);
    for (int left = iterations; left > 0; --left) {
        // Decisions that leave little but noise will not change enough to fit to them again.
        if (may_stop && left > 1 && detector.misfit() < 1.5F * d_levels.noise)
            left = 1;
        estimator->refine(d_levels, detector.found(), channel);
        detector.set_channel(channel);
        detector.pass(d_levels.noise, left == 1);
    }
}

void symbol_solver::solve(const gr_complex* received,
                          uint64_t symbol,
                          const carrier_plan* plan,
                          float channel_power)
{
    d_levels.channel_power = channel_power;
    if (d_measured == 0)
        d_levels.noise = 0.03F * channel_power * d_data_power;
    // While the noise is far from what was assumed, the same symbol is done again.
    for (int attempt = 0; attempt < 8; ++attempt) {
        detector.begin(received, symbol, plan);
        detect();
        const float least = 1e-6F * channel_power * d_data_power;
        const float noise = std::max(detector.measured_noise(d_levels.noise), least);
        const float ratio = noise / d_levels.noise;
        const float tolerated = d_measured == 0 || attempt > 0 ? 1.3F : 4;
        const bool settled = ratio < tolerated && ratio > 1 / tolerated;
        d_measured = settled && attempt == 0 ? std::min(d_measured + 1, d_memory) : 1;
        d_levels.noise += (noise - d_levels.noise) / static_cast<float>(d_measured);
        if (settled)
            break;
    }
    estimator->conclude(d_levels, detector.found(), channel);
}

// Either part alone can be fooled: the noise by a fit to the pilots that has too many unknowns, and
// the misfit by a dense constellation, which has a point near everything.
float symbol_solver::cost()
{
    return (detector.misfit() + detector.measured_noise(d_levels.noise)) / 2;
}

} // namespace gr::chanpred::kernel

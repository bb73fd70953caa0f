// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_engines.h"
#include "settings.h"
#include <numeric>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

predictor::settings of_one_antenna(predictor::settings chosen)
{
    chosen.columns /= std::exchange(chosen.antennas, 1);
    chosen.array.reset();
    return chosen;
}

double antenna_memory_share(const predictor::settings& chosen)
{
    return (1 - antenna_engines::joint_memory_share) / chosen.antennas;
}

} // namespace

bool antenna_engines::suit(const predictor::settings& chosen)
{
    return chosen.antennas > 1 && !find_method(chosen.method).transparent &&
           memory(chosen) <= predictor::memory_budget;
}

uint64_t antenna_engines::memory(const predictor::settings& chosen)
{
    const predictor::settings one = of_one_antenna(chosen);
    const uint64_t each = prediction_engine::memory(one, antenna_memory_share(chosen)) +
                          (one.horizons.size() + 1) * antenna_blend::memory(one.columns);
    return prediction_engine::memory(chosen, joint_memory_share) + chosen.antennas * each;
}

antenna_engines::antenna::antenna(const predictor::settings& chosen, double memory_share)
    : engine(chosen, memory_share),
      frame(chosen.columns)
{}

antenna_engines::antenna_engines(const predictor::settings& chosen)
    : d_settings(of_one_antenna(chosen)),
      d_prediction(d_settings.columns),
      d_variance(d_settings.columns)
{
    for (int i = 0; i < chosen.antennas; ++i)
        d_antennas.emplace_back(d_settings, antenna_memory_share(chosen));
    follow_horizons(chosen);
}

void antenna_engines::follow_horizons(const predictor::settings& chosen)
{
    d_settings = of_one_antenna(chosen);
    const size_t count = d_settings.horizons.size();
    d_error_ratios.resize(count, 1);
    for (antenna& each : d_antennas) {
        each.engine.follow_horizons();
        each.blends.resize(count, antenna_blend(d_settings.columns));
        for (size_t i = 0; i < count; ++i)
            each.blends[i].set_horizon(chosen.timed_horizons.empty() ? chosen.horizons[i]
                                                                     : chosen.timed_horizons[i]);
    }
}

void antenna_engines::take(const gr_complex* gains, const float* variance, double elapsed)
{
    size_t first = 0;
    for (antenna& each : d_antennas) {
        each.engine.take(gains + first, variance ? variance + first : nullptr, elapsed);
        each.engine.write_frame(each.frame.data());
        for (antenna_blend& blend : each.blends)
            blend.score(gains + first, each.frame.data(), elapsed);
        first += d_settings.columns;
    }
}

void antenna_engines::blend(size_t index,
                            const float* given,
                            gr_complex* prediction,
                            float* variance)
{
    const size_t gains = d_settings.columns;
    double joint_error = 0;
    double error = 0;
    size_t first = 0;
    for (antenna& each : d_antennas) {
        float* part = variance + first;
        each.engine.write_prediction(index, d_prediction.data());
        each.engine.write_variance(index, d_variance.data());
        joint_error += std::reduce(part, part + gains, 0.0);
        each.blends[index].blend(d_prediction.data(), d_variance.data(), each.frame.data(),
                                 prediction + first, part);
        error += std::reduce(part, part + gains, 0.0);
        if (given)
            each.engine.add_given_variance(given + first, part);
        first += gains;
    }
    d_error_ratios[index] = joint_error > 0 ? error / joint_error : 1;
}

} // namespace gr::chanpred::kernel

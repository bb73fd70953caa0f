// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_engines.h"
#include "settings.h"
#include <numeric>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

constexpr uint64_t rows_per_antenna_review = 32;
//! Rows. Antennas that are sounded in turn stay under it.
constexpr uint64_t longest_silence = 128;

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
      d_living(chosen.columns),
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

void antenna_engines::note_silence(const gr_complex* gains)
{
    const auto measured = [](gr_complex gain) { return gain != 0.0F && is_finite(gain); };
    if (std::none_of(gains, gains + d_living.size(), measured))
        return;
    for (antenna& each : d_antennas) {
        const bool heard = std::any_of(gains, gains + d_settings.columns, measured);
        each.silent_rows = heard ? 0 : each.silent_rows + 1;
        each.heard = each.heard || heard;
        gains += d_settings.columns;
    }
}

bool antenna_engines::review()
{
    double best = 0;
    for (const antenna& each : d_antennas)
        if (each.silent_rows < longest_silence)
            best = std::max(best, each.engine.snr().value_or(0));
    bool died = false;
    for (antenna& each : d_antennas) {
        // The limits lie apart, since each change restarts the joint engine.
        const double snr = each.engine.snr().value_or(1);
        const bool only_noise = each.dead ? snr < 0.5 : snr < 0.15 && best > 2;
        const bool dead = each.heard && (only_noise || each.silent_rows >= longest_silence);
        died = died || (dead && !each.dead);
        each.dead = dead;
    }
    return died;
}

void antenna_engines::take(const gr_complex* gains,
                           const float* variance,
                           double elapsed,
                           prediction_engine& joint)
{
    note_silence(gains);
    if (++d_rows >= 2 * rows_per_antenna_review && d_rows % rows_per_antenna_review == 0 &&
        review())
        joint.start_again();
    std::copy_n(gains, d_living.size(), d_living.begin());
    size_t first = 0;
    for (antenna& each : d_antennas) {
        each.engine.take(gains + first, variance ? variance + first : nullptr, elapsed);
        each.engine.write_frame(each.frame.data());
        for (antenna_blend& blend : each.blends)
            blend.score(gains + first, each.frame.data(), elapsed);
        if (each.dead)
            std::fill_n(&d_living[first], d_settings.columns, 0);
        first += d_settings.columns;
    }
    joint.take(d_living.data(), variance, elapsed);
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
        if (each.dead) {
            std::copy(d_prediction.begin(), d_prediction.end(), prediction + first);
            std::copy(d_variance.begin(), d_variance.end(), part);
        } else {
            joint_error += std::reduce(part, part + gains, 0.0);
            each.blends[index].blend(d_prediction.data(), d_variance.data(), each.frame.data(),
                                     prediction + first, part);
            error += std::reduce(part, part + gains, 0.0);
        }
        if (given)
            each.engine.add_given_variance(given + first, part);
        first += gains;
    }
    d_error_ratios[index] = joint_error > 0 ? error / joint_error : 1;
}

} // namespace gr::chanpred::kernel

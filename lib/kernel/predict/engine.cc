// SPDX-License-Identifier: GPL-3.0-or-later
#include "engine.h"
#include "kernel/common/simd.h"
#include "score/statistics.h"
#include "settings.h"
#include <limits>

namespace gr::chanpred::kernel {
namespace {

//! variance += share * given, where given is sound and the sum stays finite.
CHANPRED_VECTORISED void add_variance(float* variance, const float* given, float share, int count)
{
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float sum = variance[i] + share * given[i];
        variance[i] = given[i] > 0 && sum < std::numeric_limits<float>::max() ? sum : variance[i];
    }
}

//! Copies the gains that are finite, and not 0 unless \p zeros_measured. False if all are 0.
CHANPRED_VECTORISED bool
keep_measured(const gr_complex* gains, size_t count, bool zeros_measured, gr_complex* held)
{
    constexpr float largest = std::numeric_limits<float>::max();
    const auto* from = reinterpret_cast<const float*>(gains);
    auto* to = reinterpret_cast<float*>(held);
    int nonzero = 0;
#pragma omp simd reduction(| : nonzero)
    for (size_t i = 0; i < count; ++i) {
        const float re = from[2 * i];
        const float im = from[2 * i + 1];
        const int given = static_cast<int>(re != 0) | static_cast<int>(im != 0);
        const int measured = (given | static_cast<int>(zeros_measured)) &
                             static_cast<int>(std::abs(re) <= largest) &
                             static_cast<int>(std::abs(im) <= largest);
        to[2 * i] = measured ? re : to[2 * i];
        to[2 * i + 1] = measured ? im : to[2 * i + 1];
        nonzero |= given;
    }
    return nonzero != 0;
}

} // namespace

prediction_engine::prediction_engine(const predictor::settings& chosen, double memory_share)
    : d_settings(chosen),
      d_memory_share(memory_share),
      d_entry(find_method(chosen.method)),
      d_input(std::in_place, chosen.columns, chosen.antennas, find_alignment(chosen.align), *this),
      d_held(d_entry.transparent ? chosen.columns : 0),
      d_between(chosen.columns),
      d_variance_between(timed() ? chosen.columns : 0)
{
    follow_horizons();
}

uint64_t prediction_engine::memory(const predictor::settings& chosen, double memory_share)
{
    const std::vector<int> ahead = method_horizons(whole_horizons(chosen));
    const method_size size{ chosen.columns, static_cast<int>(ahead.size()),
                            *std::max_element(ahead.begin(), ahead.end()), chosen.order,
                            memory_share };
    return uint64_t{ input_stage::memory(chosen.columns, ahead.size()) } +
           scored_method::memory(chosen.columns, ahead.size()) +
           find_method(chosen.method).memory(size);
}

void prediction_engine::follow_horizons()
{
    d_horizons = whole_horizons(d_settings);
    d_input->set_horizons(method_horizons(d_horizons));
    if (d_method)
        d_method->set_horizons(d_horizons);
}

void prediction_engine::start_again()
{
    const predictor_statistics so_far = statistics();
    d_earlier_jumps = { so_far.outliers, so_far.gain_steps, so_far.phase_steps };
    d_method.reset();
    d_input.emplace(d_settings.columns, d_settings.antennas, find_alignment(d_settings.align),
                    *this);
    follow_horizons();
}

std::optional<double> prediction_engine::snr() const
{
    if (!d_method || d_method->spectrum().revision() == 0)
        return std::nullopt;
    const spectrum_summary& spectrum = d_method->spectrum().summary();
    return spectrum.power / (spectrum.noise + 1e-300) - 1;
}

void prediction_engine::restart(const std::vector<int>& positions)
{
    d_method.emplace(d_entry, d_settings, positions, d_memory_share);
    d_method->set_horizons(d_horizons);
}

void prediction_engine::take(const gr_complex* gains, const float* variance, double elapsed)
{
    d_input->take(gains, elapsed);
    if (variance)
        note_input_variance(variance);
    // Hold gives the user's own gains, whatever the input stage makes of them.
    if (d_entry.transparent)
        d_silent = !keep_measured(gains, d_held.size(), d_input->zeros_measured(), d_held.data());
}

void prediction_engine::write_prediction(size_t index, gr_complex* row)
{
    if (d_entry.transparent && !d_silent)
        std::copy(d_held.begin(), d_held.end(), row);
    else if (d_entry.transparent || !d_method)
        std::fill_n(row, d_settings.columns, 0);
    else if (!timed())
        d_input->restore(d_method->prediction(index), row);
    else {
        // A parabola through the three whole horizons around the time that is wanted.
        const float x = offset(index);
        const gr_complex* before = d_method->prediction(3 * index);
        const gr_complex* middle = d_method->prediction(3 * index + 1);
        const gr_complex* after = d_method->prediction(3 * index + 2);
        for (int k = 0; k < d_input->used_columns(); ++k)
            d_between[k] =
                x * (x - 1) / 2 * before[k] + (1 - x * x) * middle[k] + x * (x + 1) / 2 * after[k];
        d_input->restore(d_between.data(), row);
    }
}

void prediction_engine::write_variance(size_t index, float* row)
{
    if (!d_method)
        std::fill_n(row, d_settings.columns, 0);
    else if (!timed())
        d_input->restore(d_method->variance(index), row);
    else {
        const float x = offset(index);
        const float* middle = d_method->variance(3 * index + 1);
        const float* other = d_method->variance(3 * index + (x < 0 ? 0 : 2));
        for (int k = 0; k < d_input->used_columns(); ++k)
            d_variance_between[k] =
                middle[k] + std::min(std::abs(x), 1.0F) * (other[k] - middle[k]);
        d_input->restore(d_variance_between.data(), row);
    }
}

void prediction_engine::add_given_variance(const float* given, float* row) const
{
    add_variance(row, given, static_cast<float>(unseen_share()), d_settings.columns);
}

void prediction_engine::write_frame(gr_complex* row)
{
    std::fill(d_between.begin(), d_between.end(), 1);
    d_input->restore(d_between.data(), row);
}

predictor_statistics prediction_engine::statistics(const std::vector<double>& error_ratios) const
{
    predictor_statistics found;
    found.error_db.assign(d_settings.horizons.size(), predictor_statistics::unknown);
    found.hold_error_db = found.error_db;
    const jump_counts jumps = d_input->jumps();
    found.outliers = d_earlier_jumps.outliers + jumps.outliers;
    found.gain_steps = d_earlier_jumps.gain_steps + jumps.gain_steps;
    found.phase_steps = d_earlier_jumps.phase_steps + jumps.phase_steps;
    found.noisy_columns = d_input->noisy_columns();
    found.incoherent = d_input->incoherent();
    found.aligned = d_input->aligning();
    if (!d_method)
        return found;
    std::vector<scored_horizon> scored;
    for (size_t i = 0; i < found.error_db.size(); ++i) {
        const int horizon = d_settings.horizons[i];
        const size_t index = timed() ? 3 * i + std::min(horizon, 1) : i;
        scored.push_back({ horizon, d_method->errors(index) });
        if (auto& errors = scored.back().errors; errors && !error_ratios.empty())
            errors->predicted *= error_ratios[i];
    }
    add_channel_statistics(*d_method, scored,
                           unseen_share() * d_input_variance / d_input->power_scale(), found);
    return found;
}

float prediction_engine::offset(size_t index) const
{
    return static_cast<float>(d_settings.timed_horizons[index] + d_input->offset() -
                              d_horizons[3 * index + 1]);
}

void prediction_engine::note_input_variance(const float* variance)
{
    // Prime, so as to meet every phase of a pilot pattern.
    constexpr uint64_t spacing = 31;
    if (!d_method || d_rows_with_variance++ % spacing != 0)
        return;
    double sum = 0;
    int count = 0;
    for (int i = 0; i < d_settings.columns; ++i)
        if (variance[i] > 0 && std::isfinite(variance[i])) {
            sum += variance[i];
            ++count;
        }
    if (count == 0) {
        --d_rows_with_variance;
        return;
    }
    const uint64_t memory = std::min<uint64_t>(d_rows_with_variance / (4 * spacing) + 1, 32);
    d_input_variance += (sum / count - d_input_variance) / static_cast<double>(memory);
}

double prediction_engine::unseen_share() const
{
    if (!d_method || d_input_variance == 0)
        return 1;
    const double white = d_method->noise() * d_input->power_scale() / d_input_variance;
    return std::clamp((0.7 - white) / 0.4, 0.0, 1.0);
}

} // namespace gr::chanpred::kernel

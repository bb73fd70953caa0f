// SPDX-License-Identifier: GPL-3.0-or-later
#include "scored_method.h"
#include "kernel/common/simd.h"
#include "kernel/predict/shared/shrinkage.h"
#include <algorithm>
#include <numeric>

namespace gr::chanpred::kernel {
namespace {

// Below this share of a measured error, what is left after taking the noise away is mostly chance.
constexpr float least_share = 0.02F;
constexpr float power_memory = 2048;

CHANPRED_VECTORISED void follow_peaks(const gr_complex* gains, size_t count, float* peaks)
{
    constexpr float peak_decay = 1 - 1.0F / 8192;
    const auto* parts = reinterpret_cast<const float*>(gains);
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
        const float power = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1];
        const float peak = peaks[i] * peak_decay;
        peaks[i] = power > peak ? power : peak;
    }
}

//! \param rows how many this one stands for
CHANPRED_VECTORISED void
follow_powers(const gain_row& row, size_t count, float rows, float* samples, float* powers)
{
    const auto* parts = reinterpret_cast<const float*>(row.measured);
    const auto add = [&](size_t i) {
        const float power = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1];
        samples[i] = samples[i] + rows < power_memory ? samples[i] + rows : power_memory;
        powers[i] += rows / samples[i] * (power - powers[i]);
    };
    if (row.lost) {
        for (size_t i = 0; i < count; ++i)
            if (!row.lost[i])
                add(i);
        return;
    }
#pragma omp simd
    for (size_t i = 0; i < count; ++i)
        add(i);
}

//! Replaces a prediction that is NaN, or over twice as large as any recent gain, by \p fallback.
CHANPRED_VECTORISED void bound_predictions(gr_complex* predictions,
                                           const gr_complex* fallback,
                                           const float* peaks,
                                           size_t count)
{
    const auto* parts = reinterpret_cast<const float*>(predictions);
    const auto is_sane = [&](size_t i) {
        return parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1] <= 6 * peaks[i];
    };
    int wild = 0;
#pragma omp simd reduction(+ : wild)
    for (size_t i = 0; i < count; ++i)
        wild += is_sane(i) ? 0 : 1;
    for (size_t i = 0; wild > 0 && i < count; ++i)
        if (!is_sane(i))
            predictions[i] = fallback[i];
}

//! Just after a long gap, most of a method's history is made up, and the tracker knows better.
void lean_on_tracker(const gr_complex* tracked,
                     const float* tracked_variance,
                     const float* disturbance,
                     size_t count,
                     gr_complex* predictions)
{
    for (size_t i = 0; i < count; ++i)
        predictions[i] += disturbance[i] / (disturbance[i] + tracked_variance[i] + 1e-30F) *
                          (tracked[i] - predictions[i]);
}

//! A column that has not been scored yet gets its power.
CHANPRED_VECTORISED void remove_noise(
    const float* noise, const float* samples, const float* powers, size_t count, float* variance)
{
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
        const float clean = variance[i] - noise[i];
        const float least = least_share * variance[i];
        variance[i] = samples[i] > 0 ? (clean > least ? clean : least) : powers[i];
    }
}

} // namespace

std::vector<int> method_horizons(const std::vector<int>& horizons)
{
    std::vector<int> distinct;
    for (const int horizon : horizons)
        if (std::count(distinct.begin(), distinct.end(), std::max(horizon, 1)) == 0)
            distinct.push_back(std::max(horizon, 1));
    return distinct;
}

scored_method::scored_method(const method_entry& entry,
                             const predictor::settings& settings,
                             const std::vector<int>& positions,
                             double memory_share)
    : d_transparent(entry.transparent),
      d_columns(positions.size()),
      d_positions(positions),
      d_spectrum(static_cast<int>(d_columns)),
      d_noise_meter(d_columns),
      d_delays(positions),
      d_method(
          entry.make({ static_cast<int>(d_columns),
                       settings.max_doppler,
                       settings.order,
                       d_spectrum,
                       d_positions,
                       { settings.antennas, settings.columns / settings.antennas, settings.array },
                       memory_share })),
      d_present(d_columns),
      d_present_variance(d_columns),
      d_held(d_columns),
      d_peaks(d_columns),
      d_powers(d_columns),
      d_power_samples(d_columns),
      d_noise(d_columns)
{}

size_t scored_method::memory(size_t columns, size_t horizons)
{
    constexpr size_t spectrum = 1 << 18;
    return spectrum + 160 * columns + horizons * (16 * columns + error_tracker::memory(columns));
}

size_t scored_method::lead_of(int horizon) const
{
    return std::find_if(d_leads.begin(), d_leads.end(),
                        [&](const lead& each) { return each.horizon == std::max(horizon, 1); }) -
           d_leads.begin();
}

void scored_method::set_horizons(const std::vector<int>& horizons)
{
    const std::vector<int> ahead = method_horizons(horizons);
    const bool changed = ahead != method_horizons(std::exchange(d_horizons, horizons));
    d_wants_present = std::count(horizons.begin(), horizons.end(), 0) > 0;
    if (!changed)
        return;
    std::vector<lead> leads;
    d_predictions.clear();
    for (const int horizon : ahead) {
        if (const size_t old = lead_of(horizon); old < d_leads.size())
            leads.push_back(std::move(d_leads[old]));
        else
            leads.push_back({ horizon, error_tracker(static_cast<int>(d_columns), horizon),
                              std::vector<float>(d_columns), std::vector<float>(d_columns) });
        leads.back().tracked_variance.clear();
        d_predictions.insert(d_predictions.end(), d_present.begin(), d_present.end());
    }
    d_leads = std::move(leads);
    d_method->set_horizons(ahead);
}

void scored_method::rest(const even_row& row)
{
    d_dormant = true;
    std::copy_n(row.gains, d_columns, d_present.begin());
    for (size_t k = 0; k < d_columns; ++k) {
        const float moving = d_powers[k] - d_noise[k] - std::norm(row.gains[k]);
        const float stale = d_transparent ? std::norm(d_held[k] - row.gains[k]) : 0;
        d_present_variance[k] = std::max(moving, least_share * d_powers[k]) + stale;
    }
}

void scored_method::follow_columns(const even_row& row)
{
    // Rows are not copied while the tracker rests, so its first estimate stands in for the last.
    if (row.tracked && (!row.lost || d_latest != d_held.data()))
        std::copy_n(row.measured, d_columns, d_held.begin());
    for (size_t k = 0; row.lost && k < d_columns; ++k)
        if (!row.lost[k])
            d_held[k] = row.measured[k];
    d_latest = row.tracked ? d_held.data() : row.measured;
    follow_peaks(d_latest, d_columns, d_peaks.data());
    constexpr uint64_t spacing = 5; // rows that close add little to a long mean
    const bool every_row = d_rows < 256 || row.tracked;
    if (every_row || d_rows % spacing == 0)
        follow_powers(row, d_columns, every_row ? 1 : spacing, d_power_samples.data(),
                      d_powers.data());
    if (d_rows++ % 32 == 0)
        d_delays.add(row.gains);
}

void scored_method::update_noise(const even_row& row)
{
    if (!row.noise)
        d_noise_meter.add(row.gains, d_spectrum);
    if (std::exchange(d_noise_revision, d_spectrum.revision()) == d_spectrum.revision() &&
        !row.noise)
        return;
    const spectrum_summary& spectrum = d_spectrum.summary();
    const auto floor = static_cast<float>(spectrum.noise);
    for (size_t k = 0; k < d_columns; ++k)
        d_noise[k] = row.noise ? row.noise[k] : floor * d_noise_meter.shares()[k];
    const auto mean_of = [&](const std::vector<float>& values) {
        return std::reduce(values.begin(), values.end(), 0.0) / static_cast<double>(d_columns);
    };
    d_removed_noise = d_mean_noise = mean_of(d_noise);
    // Where nothing stands above the noise, it may as well be all channel.
    if (row.noise ? d_mean_noise > 0.9 * mean_of(d_powers)
                  : spectrum.noise > 0.95 * spectrum.power) {
        std::fill(d_noise.begin(), d_noise.end(), 0);
        d_removed_noise = 0;
    }
    for (lead& each : d_leads)
        each.stale = true;
}

void scored_method::step(const even_row& row)
{
    if (row.dormant)
        return rest(row);
    if (std::exchange(d_dormant, false)) {
        d_method->interrupt();
        for (lead& each : d_leads) {
            each.tracker.interrupt();
            // What was expected of this row is the static part, as far off as the channel moves.
            each.variance = d_present_variance;
            each.stale = false;
            std::copy(d_present.begin(), d_present.end(),
                      &d_predictions[lead_of(each.horizon) * d_columns]);
        }
    }
    follow_columns(row);
    if (d_wants_present)
        estimate_present(row);
    d_spectrum.add(row.gains);
    update_noise(row);

    d_method->step(row, d_predictions.data());
    for (size_t i = 0; i < d_leads.size(); ++i) {
        lead& each = d_leads[i];
        gr_complex* prediction = &d_predictions[i * d_columns];
        bound_predictions(prediction, d_latest, d_peaks.data(), d_columns);
        const float* tracked = row.tracked ? row.tracked_variance + i * d_columns : nullptr;
        if (tracked && !d_transparent)
            lean_on_tracker(row.tracked + i * d_columns, tracked, row.disturbance, d_columns,
                            prediction);
        each.stale = each.tracker.score(row) || each.stale || !each.tracker.measured() || tracked ||
                     !each.tracked_variance.empty();
        each.tracker.remember(prediction, d_latest, tracked);
        each.tracked_variance.assign(tracked, tracked + (tracked ? d_columns : 0));
    }
}

// With white noise, the best estimate lies between the row and its prediction from the row before.
void scored_method::estimate_present(const even_row& row)
{
    const size_t index = lead_of(1);
    const gr_complex* expected = &d_predictions[index * d_columns];
    const float* variance = variance_of(d_leads[index]);
    for (size_t k = 0; k < d_columns; ++k) {
        const float noise = d_noise[k];
        const bool lost = row.lost && row.lost[k];
        const float smoothing =
            d_transparent ? 0 : std::min(noise / (variance[k] + noise + 1e-30F), 0.98F);
        d_present[k] =
            lost ? expected[k] : row.measured[k] + smoothing * (expected[k] - row.measured[k]);
        d_present_variance[k] = lost ? variance[k] : (1 - smoothing) * noise;
    }
}

std::optional<scored_method::running_errors> scored_method::errors(size_t index) const
{
    const error_tracker& tracker = d_leads[lead_of(d_horizons[index])].tracker;
    if (!tracker.measured())
        return std::nullopt;
    // No error can be less than the noise of the row that it is measured against.
    const double noise = std::min(d_removed_noise, tracker.mean_error());
    const auto clean = [&](double power) { return std::max(power - noise, least_share * power); };
    const double ahead = clean(tracker.mean_error());
    if (d_horizons[index] > 0)
        return { { ahead, clean(tracker.mean_hold_error()), clean(tracker.mean_power()) } };
    const double present = d_transparent ? noise : ahead * noise / (ahead + noise + 1e-300);
    return { { present, noise, clean(tracker.mean_power()) } };
}

const gr_complex* scored_method::prediction(size_t index) const
{
    return d_horizons[index] == 0 || d_dormant
               ? d_present.data()
               : &d_predictions[lead_of(d_horizons[index]) * d_columns];
}

const float* scored_method::variance(size_t index)
{
    return d_horizons[index] == 0 || d_dormant ? d_present_variance.data()
                                               : variance_of(d_leads[lead_of(d_horizons[index])]);
}

const float* scored_method::variance_of(lead& each)
{
    if (!std::exchange(each.stale, false))
        return each.variance.data();
    const error_tracker& tracker = each.tracker;
    shrink_powers(tracker.errors(), d_columns, static_cast<float>(tracker.mean_error()),
                  static_cast<float>(tracker.samples()), each.variance.data());
    remove_noise(d_noise.data(), tracker.column_samples(), d_powers.data(), d_columns,
                 each.variance.data());
    if (!each.tracked_variance.empty())
        widen_for_gaps(each);
    return each.variance.data();
}

// The method's error rises and falls with the tracker's, and both end at the channel's power.
void scored_method::widen_for_gaps(lead& each) const
{
    // A stale gain errs by its own power as well as by the channel's.
    const float blind_share = d_transparent ? 2 : 1;
    for (size_t k = 0; k < d_columns; ++k) {
        const float now = each.tracked_variance[k];
        if (each.tracker.column_samples()[k] == 0) {
            each.variance[k] = now;
            continue;
        }
        const float usual = each.tracker.usual_tracked_variance()[k] + 1e-30F;
        const float blind = std::max(d_powers[k] - d_noise[k], now);
        const float progress =
            std::max(now - usual, 0.0F) / (std::max(blind - usual, 0.0F) + 1e-30F);
        const float scaled =
            std::min(each.variance[k] * (now / usual), std::max(each.variance[k], blind));
        each.variance[k] = scaled + progress * (std::max(blind_share * now, scaled) - scaled);
    }
}

} // namespace gr::chanpred::kernel

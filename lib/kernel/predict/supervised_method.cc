// SPDX-License-Identifier: GPL-3.0-or-later
#include "supervised_method.h"
#include "kernel/common/simd.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

// Below this share of a measured error, what is left after taking the noise away is mostly chance.
constexpr float least_share = 0.02F;

CHANPRED_VECTORISED void
follow_levels(const gr_complex* gains, size_t count, float rate, float* powers, float* peaks)
{
    constexpr float peak_decay = 1 - 1.0F / 8192;
    const auto* parts = reinterpret_cast<const float*>(gains);
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
        const float power = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1];
        const float peak = peaks[i] * peak_decay;
        powers[i] += rate * (power - powers[i]);
        peaks[i] = power > peak ? power : peak;
    }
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

CHANPRED_VECTORISED void remove_noise(
    const float* errors, size_t count, float mean, float samples, float noise, float* variance)
{
    // Columns keep only as much of their difference from the mean as chance cannot explain.
    float scatter = 1e-30F;
    const float scale = 1 / (mean + 1e-30F);
#pragma omp simd reduction(+ : scatter)
    for (size_t i = 0; i < count; ++i)
        scatter += (errors[i] * scale - 1) * (errors[i] * scale - 1);
    const float kept = std::max(0.0F, 1 - static_cast<float>(count) / (samples * scatter));
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
        const float error = mean + kept * (errors[i] - mean);
        variance[i] = error - noise > least_share * error ? error - noise : least_share * error;
    }
}

} // namespace

supervised_method::supervised_method(const method_entry& entry,
                                     const predictor::settings& settings,
                                     const std::vector<int>& positions)
    : d_transparent(entry.transparent),
      d_columns(positions.size()),
      d_positions(positions),
      d_spectrum(static_cast<int>(d_columns)),
      d_delays(positions),
      d_method(entry.make({ static_cast<int>(d_columns), settings.max_doppler, settings.order,
                            d_spectrum, d_positions })),
      d_present(d_columns),
      d_latest(d_columns),
      d_guess(d_columns),
      d_peaks(d_columns),
      d_powers(d_columns),
      d_gaps(d_columns)
{
    set_horizons(settings.horizons);
}

void supervised_method::set_horizons(const std::vector<int>& horizons)
{
    const std::vector<int> old_ahead = std::exchange(d_ahead, {});
    const std::vector<error_tracker> old_trackers = std::exchange(d_trackers, {});
    d_outputs.clear();
    d_present_slot.reset();
    for (const int horizon : horizons) {
        const int ahead = std::max(horizon, 1);
        const size_t slot = std::find(d_ahead.begin(), d_ahead.end(), ahead) - d_ahead.begin();
        if (slot == d_ahead.size()) {
            const auto old = std::find(old_ahead.begin(), old_ahead.end(), ahead);
            d_ahead.push_back(ahead);
            d_trackers.push_back(old == old_ahead.end()
                                     ? error_tracker(static_cast<int>(d_columns), ahead)
                                     : old_trackers[old - old_ahead.begin()]);
        }
        if (horizon == 0)
            d_present_slot = slot;
        d_outputs.push_back({ horizon, slot, std::vector<float>(d_columns) });
    }
    d_predictions.assign(d_ahead.size() * d_columns, 0);
    if (d_present_slot && !d_dormant)
        std::copy(d_latest.begin(), d_latest.end(), &d_predictions[*d_present_slot * d_columns]);
    if (d_ahead != old_ahead)
        d_method->set_horizons(d_ahead);
}

// Two wavelengths on, nothing is left of what was known about a rich channel.
uint32_t supervised_method::longest_gap() const
{
    return static_cast<uint32_t>(
        std::clamp(2 / d_spectrum.summary().band.half_width, 64.0, 4096.0));
}

void supervised_method::fill_gaps(gr_complex* gains, const uint8_t* missing)
{
    const uint32_t longest = longest_gap();
    if (!d_dormant) {
        d_method->coast(d_guess.data());
        bound_predictions(d_guess.data(), d_latest.data(), d_peaks.data(), d_columns);
    }
    bool all_too_long = true;
    for (size_t i = 0; i < d_columns; ++i) {
        d_gaps[i] = missing[i] ? std::min(d_gaps[i], longest) + 1 : 0;
        const bool too_long = d_gaps[i] > longest;
        // A guess must not raise the peak that bounds the next guess.
        const float excess = std::norm(d_guess[i]) / (d_peaks[i] + 1e-30F);
        if (missing[i])
            gains[i] =
                too_long && !d_transparent ? 0 : d_guess[i] / std::sqrt(std::max(excess, 1.0F));
        all_too_long = all_too_long && too_long;
    }
    d_dormant = all_too_long;
}

void supervised_method::step(gr_complex* gains, const uint8_t* missing)
{
    const bool was_dormant = d_dormant;
    if (missing)
        fill_gaps(gains, missing);
    else if (d_in_gap) {
        std::fill(d_gaps.begin(), d_gaps.end(), 0);
        d_dormant = false;
    }
    for (output& out : d_outputs)
        out.stale = out.stale || missing || d_in_gap;
    d_in_gap = missing != nullptr;
    if (d_dormant) {
        if (!d_transparent) {
            std::fill(d_predictions.begin(), d_predictions.end(), 0);
            std::fill(d_present.begin(), d_present.end(), 0);
        }
        return;
    }
    if (was_dormant) {
        d_method->interrupt();
        for (error_tracker& tracker : d_trackers)
            tracker.interrupt();
    }

    const gain_row row{ gains, missing };
    d_spectrum.add(gains, missing);
    std::copy_n(gains, d_columns, d_latest.begin());
    const float rate = missing ? 0 : 1 / static_cast<float>(std::min<uint64_t>(++d_rows, 2048));
    follow_levels(gains, d_columns, rate, d_powers.data(), d_peaks.data());
    if (!missing && d_rows % 32 == 1)
        d_delays.add(gains);
    if (d_present_slot)
        estimate_present(row);

    d_method->step(row, d_predictions.data());
    for (size_t slot = 0; slot < d_ahead.size(); ++slot) {
        gr_complex* prediction = &d_predictions[slot * d_columns];
        bound_predictions(prediction, gains, d_peaks.data(), d_columns);
        const bool changed = d_trackers[slot].score(row) || !d_trackers[slot].measured();
        d_trackers[slot].remember(row, prediction);
        for (output& out : d_outputs)
            out.stale = out.stale || (changed && out.slot == slot);
    }
}

double supervised_method::noise_beneath(const error_tracker& tracker) const
{
    // Where nothing stands above the floor, it may as well be all channel as all noise.
    const spectrum_summary& spectrum = d_spectrum.summary();
    if (spectrum.noise > 0.95 * spectrum.power)
        return 0;
    // No error can be less than the noise of the row that it is measured against.
    return std::min(spectrum.noise, tracker.mean_error());
}

// With white noise, the best estimate lies between the row and its prediction from the row before.
void supervised_method::estimate_present(const gain_row& row)
{
    const error_tracker& tracker = d_trackers[*d_present_slot];
    const gr_complex* expected = &d_predictions[*d_present_slot * d_columns];
    const double share = noise_beneath(tracker) / (tracker.mean_error() + 1e-300);
    const auto smoothing = d_transparent ? 0.0F : static_cast<float>(std::min(share, 0.98));
    for (size_t i = 0; i < d_columns; ++i)
        d_present[i] = row.gains[i] + smoothing * (expected[i] - row.gains[i]);
}

float supervised_method::present_variance(float variance_ahead, float noise) const
{
    return d_transparent ? noise : variance_ahead * noise / (variance_ahead + noise + 1e-30F);
}

std::optional<supervised_method::running_errors> supervised_method::errors(size_t index) const
{
    const output& out = d_outputs[index];
    const error_tracker& tracker = d_trackers[out.slot];
    if (!tracker.measured())
        return std::nullopt;
    const double noise = noise_beneath(tracker);
    const auto clean = [&](double power) { return std::max(power - noise, least_share * power); };
    const double ahead = clean(tracker.mean_error());
    if (out.horizon == 0)
        return { { 0, present_variance(static_cast<float>(ahead), static_cast<float>(noise)), noise,
                   clean(tracker.mean_power()) } };
    return { { out.horizon, ahead, clean(tracker.mean_hold_error()),
               clean(tracker.mean_power()) } };
}

const gr_complex* supervised_method::prediction(size_t index) const
{
    const output& out = d_outputs[index];
    return out.horizon == 0 ? d_present.data() : &d_predictions[out.slot * d_columns];
}

const float* supervised_method::variance(size_t index)
{
    output& out = d_outputs[index];
    if (!std::exchange(out.stale, false))
        return out.variance.data();
    const error_tracker& tracker = d_trackers[out.slot];
    const auto noise = static_cast<float>(noise_beneath(tracker));
    if (!tracker.measured())
        out.variance = d_powers;
    else
        remove_noise(tracker.errors(), d_columns, static_cast<float>(tracker.mean_error()),
                     static_cast<float>(tracker.samples()), noise, out.variance.data());
    if (out.horizon == 0 && tracker.measured())
        for (float& value : out.variance)
            value = present_variance(value, noise);
    if (d_in_gap)
        widen_for_gaps(out);
    return out.variance.data();
}

// The error in dB rises about evenly with distance, to the channel's power at 0.7 wavelength.
void supervised_method::widen_for_gaps(output& out) const
{
    const double blind_after = 0.7 / d_spectrum.summary().band.half_width;
    const double rows_left = std::max(blind_after - out.horizon, blind_after / 4);
    for (size_t i = 0; i < d_columns; ++i) {
        const float known = out.variance[i] + 1e-30F;
        if (d_gaps[i] == 0 || known >= d_powers[i])
            continue;
        const double progress =
            d_gaps[i] > longest_gap() ? 1 : std::min(1.0, d_gaps[i] / rows_left);
        out.variance[i] =
            known * std::pow(d_powers[i] / known, static_cast<float>(progress * (2 - progress)));
    }
}

} // namespace gr::chanpred::kernel

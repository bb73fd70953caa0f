// SPDX-License-Identifier: GPL-3.0-or-later
#include "error_tracker.h"
#include "kernel/common/simd.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr int kept_per_horizon = 4;
//! More, since the rows of many will be lost.
constexpr int kept_across_gaps = 12;
constexpr double longest_average = 200;
constexpr double quick_average = 24;
//! An average grows more slowly than its age, so that it soon forgets the start-up.
constexpr float growth_per_sample = 0.4F;

struct error_sums {
    float error = 0;
    float hold_error = 0;
    float power = 0;
    float columns = 0;
};

CHANPRED_VECTORISED error_sums average_errors(const gain_row& row,
                                              const gr_complex* prediction,
                                              const gr_complex* held,
                                              size_t columns,
                                              float most_samples,
                                              float* samples,
                                              float* errors)
{
    const auto* gains = reinterpret_cast<const float*>(row.measured);
    const auto* ahead = reinterpret_cast<const float*>(prediction);
    const auto* stale = reinterpret_cast<const float*>(held);
    const auto square = [](float re, float im) { return re * re + im * im; };
    float error_sum = 0;
    float hold_sum = 0;
    float power_sum = 0;
    float count = 0;
    const auto add = [&](size_t i, float& error, float& hold, float& power) {
        const float re = gains[2 * i];
        const float im = gains[2 * i + 1];
        const float miss = square(re - ahead[2 * i], im - ahead[2 * i + 1]);
        const float grown = samples[i] > 0 ? samples[i] + growth_per_sample : 1;
        samples[i] = grown < most_samples ? grown : most_samples;
        errors[i] += (miss - errors[i]) / samples[i];
        error += miss;
        hold += square(re - stale[2 * i], im - stale[2 * i + 1]);
        power += square(re, im);
    };
    if (row.lost) {
        for (size_t i = 0; i < columns; ++i)
            if (!row.lost[i]) {
                add(i, error_sum, hold_sum, power_sum);
                ++count;
            }
        return { error_sum, hold_sum, power_sum, count };
    }
#pragma omp simd reduction(+ : error_sum, hold_sum, power_sum)
    for (size_t i = 0; i < columns; ++i)
        add(i, error_sum, hold_sum, power_sum);
    return { error_sum, hold_sum, power_sum, static_cast<float>(columns) };
}

} // namespace

error_tracker::error_tracker(int columns, int horizon)
    : d_horizon(horizon),
      d_kept(std::min(horizon, kept_across_gaps),
             { std::vector<gr_complex>(columns), std::vector<gr_complex>(columns),
               std::vector<float>(columns) }),
      d_errors(columns),
      d_samples(columns),
      d_tracked_variance(columns)
{}

size_t error_tracker::memory(size_t columns)
{
    return columns *
           (kept_across_gaps * (2 * sizeof(gr_complex) + sizeof(float)) + 3 * sizeof(float));
}

bool error_tracker::score(const gain_row& row)
{
    const kept* due = d_kept.made_at(++d_row - d_horizon);
    if (!due)
        return false;
    const double count = std::clamp(d_count + growth_per_sample, 1.0, longest_average);
    const error_sums sums =
        average_errors(row, due->prediction.data(), due->held.data(), d_errors.size(),
                       static_cast<float>(count), d_samples.data(), d_errors.data());
    if (sums.columns == 0)
        return false;
    for (size_t i = 0; i < due->tracked_variance.size(); ++i)
        if (!row.lost || !row.lost[i])
            d_tracked_variance[i] +=
                (due->tracked_variance[i] - d_tracked_variance[i]) / d_samples[i];
    const double share = sums.columns / static_cast<double>(d_errors.size());
    d_measured_share += ((count < longest_average ? share : 1) - d_measured_share) / count;
    const double error = sums.error / sums.columns;
    d_mean_error += (error - d_mean_error) / count;
    d_mean_hold_error += (sums.hold_error / sums.columns - d_mean_hold_error) / count;
    d_mean_power += (sums.power / sums.columns - d_mean_power) / count;
    d_quick_error += (error - d_quick_error) / std::min(count, quick_average / 2);
    // When the error has plainly moved, what came before is no longer worth averaging.
    const bool moved = d_quick_error > 3 * d_mean_error || d_quick_error < d_mean_error / 3;
    d_count = moved ? std::min(count, quick_average) : count;
    return true;
}

void error_tracker::remember(const gr_complex* prediction,
                             const gr_complex* held,
                             const float* tracked_variance)
{
    const size_t columns = d_errors.size();
    if (!std::exchange(d_tracking, tracked_variance != nullptr) && tracked_variance)
        std::copy_n(tracked_variance, columns, d_tracked_variance.begin());
    if (d_row < d_next_row_to_keep || d_kept.full_since(d_row - d_horizon))
        return;
    kept& entry = d_kept.push(d_row);
    std::copy_n(prediction, columns, entry.prediction.begin());
    std::copy_n(held, columns, entry.held.begin());
    entry.tracked_variance.assign(tracked_variance, tracked_variance + (d_tracking ? columns : 0));
    // Uneven steps, so as not to lock to one phase of a pattern of pilots or gaps.
    const double jitter = std::fmod(static_cast<double>(++d_kept_count) * 0.6180339887498949, 1.0);
    const int wanted = d_tracking ? kept_across_gaps : kept_per_horizon;
    const int spacing = (d_horizon + wanted - 1) / wanted;
    d_next_row_to_keep = d_row + spacing + (d_tracking && spacing == 1 ? 0 : jitter < 0.3);
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "error_tracker.h"
#include "kernel/common/simd.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr int kept_per_horizon = 4;
constexpr double longest_average = 200;
constexpr double quick_average = 24;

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
                                              float rate,
                                              float* errors)
{
    const auto* gains = reinterpret_cast<const float*>(row.gains);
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
        errors[i] += rate * (miss - errors[i]);
        error += miss;
        hold += square(re - stale[2 * i], im - stale[2 * i + 1]);
        power += square(re, im);
    };
    if (row.missing) {
        for (size_t i = 0; i < columns; ++i)
            if (!row.missing[i]) {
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
      d_spacing((horizon + kept_per_horizon - 1) / kept_per_horizon),
      d_kept(kept_per_horizon,
             { std::vector<gr_complex>(columns), std::vector<gr_complex>(columns) }),
      d_errors(columns)
{}

bool error_tracker::score(const gain_row& row)
{
    ++d_row;
    const kept* due = d_kept.made_at(d_row - d_horizon);
    if (!due)
        return false;
    // The average grows more slowly than its age, so that it soon forgets the start-up.
    const double count = std::clamp(d_count + 0.4, 1.0, longest_average);
    const error_sums sums =
        average_errors(row, due->prediction.data(), due->held.data(), d_errors.size(),
                       1 / static_cast<float>(count), d_errors.data());
    if (sums.columns == 0)
        return false;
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

void error_tracker::remember(const gain_row& row, const gr_complex* prediction)
{
    if (d_row < d_next_row_to_keep ||
        (row.missing &&
         std::find(row.missing, row.missing + d_errors.size(), 0) == row.missing + d_errors.size()))
        return;
    kept& oldest = d_kept.push(d_row);
    std::copy_n(prediction, d_errors.size(), oldest.prediction.begin());
    std::copy_n(row.gains, d_errors.size(), oldest.held.begin());
    // Now and then one row more, so as not to lock to one phase of a pilot pattern.
    d_next_row_to_keep = d_row + d_spacing + (d_row % 7 < 2);
}

void error_tracker::interrupt() { d_kept.clear(); }

} // namespace gr::chanpred::kernel

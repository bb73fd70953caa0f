// SPDX-License-Identifier: GPL-3.0-or-later
#include "pair_mix.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

struct pair_sums {
    float first_error;
    float gain;
    float difference;
};

CHANPRED_VECTORISED pair_sums compare_pair(const float* first,
                                           const float* second,
                                           const float* arrived,
                                           size_t count)
{
    float first_error = 0;
    float gain = 0;
    float difference = 0;
#pragma omp simd reduction(+ : first_error, gain, difference)
    for (size_t i = 0; i < count; ++i) {
        const float miss = arrived[i] - first[i];
        const float step = second[i] - first[i];
        first_error += miss * miss;
        gain += miss * step;
        difference += step * step;
    }
    return { first_error, gain, difference };
}

CHANPRED_VECTORISED void move_towards(float* first, const float* second, size_t count, float share)
{
#pragma omp simd
    for (size_t i = 0; i < count; ++i)
        first[i] = (1 - share) * first[i] + share * second[i];
}

const float* parts_of(const gr_complex* values) { return reinterpret_cast<const float*>(values); }

} // namespace

pair_mix::pair_mix(int columns, int horizon)
    : d_columns(columns),
      d_horizon(horizon),
      d_spacing(std::max(horizon / 4 + 1, std::min(horizon, 4))),
      d_kept(4, { std::vector<gr_complex>(columns), std::vector<gr_complex>(columns) })
{}

void pair_mix::step(const gain_row& row, gr_complex* first, const gr_complex* second)
{
    ++d_row;
    if (const kept* pair = d_kept.made_at(d_row - d_horizon); pair && !row.missing)
        score(*pair, row.gains);
    if (d_row % d_spacing == 0) {
        kept& pair = d_kept.push(d_row);
        std::copy_n(first, d_columns, pair.first.begin());
        std::copy_n(second, d_columns, pair.second.begin());
    }
    blend(first, second);
}

void pair_mix::blend(gr_complex* first, const gr_complex* second) const
{
    if (d_second_share > 0)
        move_towards(reinterpret_cast<float*>(first), parts_of(second), 2 * d_columns,
                     d_second_share);
}

void pair_mix::score(const kept& pair, const gr_complex* arrived)
{
    const pair_sums sums = compare_pair(parts_of(pair.first.data()), parts_of(pair.second.data()),
                                        parts_of(arrived), 2 * d_columns);
    if (!std::isfinite(sums.first_error + sums.difference))
        return;
    const double share = d_second_share;
    const double error = sums.first_error - share * (2 * sums.gain - share * sums.difference);
    const auto columns = static_cast<double>(d_columns);
    d_error += (std::max(error, 0.0) / columns - d_error) / (d_error > 0 ? 8 : 1);

    // Relative to the error of the time, so that one bad spell does not decide for long.
    const double scale = 1 / std::max({ d_error * columns, 0.1 * sums.difference, 1e-30 });
    constexpr double memory = 48;
    d_gain += (scale * sums.gain - d_gain) / memory;
    d_difference += (scale * sums.difference - d_difference) / memory;
    d_second_share = static_cast<float>(std::clamp(d_gain / (d_difference + 1e-30), 0.0, 1.0));
}

void pair_mix::reset_to_second()
{
    interrupt();
    d_gain = d_difference = 1;
    d_second_share = 1;
}

void pair_mix::interrupt() { d_kept.clear(); }

} // namespace gr::chanpred::kernel

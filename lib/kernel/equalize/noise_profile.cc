// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise_profile.h"
#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::chanpred::kernel {

noise_profile::noise_profile(const std::vector<int>& used_bins, int fft_len)
    : d_group_of(fft_len),
      d_new(fft_len, -1),
      d_levels(fft_len),
      d_counts(fft_len),
      d_noise(fft_len),
      d_gain_errors(fft_len)
{
    constexpr size_t group_size = 8, least_groups = 8;
    const size_t used = used_bins.size();
    d_groups.resize(std::min(std::max(used / group_size, least_groups), used));
    for (size_t index = 0; index < used; ++index) {
        d_group_of[used_bins[index]] = index * d_groups.size() / used;
        d_groups[d_group_of[used_bins[index]]].bins.push_back(used_bins[index]);
    }
    d_sorted.reserve(d_groups.size());
}

void noise_profile::reset()
{
    std::fill(d_counts.begin(), d_counts.end(), 0);
    for (group& neighbours : d_groups) {
        neighbours.level = neighbours.count = neighbours.pair_product = neighbours.pair_power = 0;
        neighbours.loud = false;
    }
    d_white = true;
}

void noise_profile::correlate(group& neighbours, double memory)
{
    double product = 0, power = 0;
    std::complex<double> last;
    for (const int bin : neighbours.bins) {
        const std::complex<double> error = std::exchange(d_gain_errors[bin], 0);
        if (error != 0.0 && last != 0.0) {
            product += (error * std::conj(last)).real();
            power += (std::norm(error) + std::norm(last)) / 2;
        }
        last = error;
    }
    if (power > 0 || memory == 0) {
        neighbours.pair_product = memory * neighbours.pair_product + product;
        neighbours.pair_power = memory * neighbours.pair_power + power;
    }
}

void noise_profile::update(group& neighbours)
{
    constexpr float memory = 16; // samples of one bin
    // Steady Gaussian noise passes either bound less than once in 1e5 symbols.
    const double expected = neighbours.level * neighbours.new_count;
    const bool began = neighbours.new_sum > 2 * expected + 14 * neighbours.level;
    const bool ended = neighbours.new_count >= 6 && neighbours.new_sum < expected / 20;
    correlate(neighbours, began || ended ? 0 : 0.75);
    double sum = 0, measured = 0;
    neighbours.count = 0;
    for (const int bin : neighbours.bins) {
        float& count = d_counts[bin];
        if (began || ended)
            count = 0;
        if (d_new[bin] >= 0) {
            count = std::min(count + 1, memory);
            d_levels[bin] =
                count > 1 ? d_levels[bin] + (d_new[bin] - d_levels[bin]) / count : d_new[bin];
            d_new[bin] = -1;
        }
        sum += count > 0 ? d_levels[bin] : 0;
        measured += count > 0 ? 1 : 0;
        neighbours.count += count;
    }
    neighbours.level = sum / measured;
    neighbours.new_sum = neighbours.new_count = 0;
}

void noise_profile::find_loud_groups()
{
    d_sorted.clear();
    for (const group& neighbours : d_groups)
        if (neighbours.count > 0)
            d_sorted.push_back(neighbours.level);
    const auto quartile = d_sorted.begin() + static_cast<std::ptrdiff_t>(d_sorted.size() / 4);
    std::nth_element(d_sorted.begin(), quartile, d_sorted.end());
    d_floor = *quartile;
    d_white = true;
    for (group& neighbours : d_groups) {
        const double count = neighbours.count;
        neighbours.loud = neighbours.pair_product <= 0.6 * neighbours.pair_power && count > 0 &&
                          neighbours.level > d_floor * (1.2 + 5 / std::sqrt(count) + 16 / count);
        d_white = d_white && !neighbours.loud;
    }
}

void noise_profile::end_symbol(double white_noise)
{
    bool changed = false;
    for (group& neighbours : d_groups)
        if (neighbours.new_count > 0) {
            update(neighbours);
            changed = true;
        }
    if (changed)
        find_loud_groups();

    // The quartile lies under the mean, and the response was fitted to the same cells.
    constexpr double floor_shortfall = 1.25;
    d_clean_noise =
        d_white || d_floor == 0 ? white_noise : std::min(white_noise, floor_shortfall * d_floor);
    const auto clean = static_cast<float>(d_clean_noise);
    std::fill(d_noise.begin(), d_noise.end(), clean);
    for (const group& neighbours : d_groups) {
        if (!neighbours.loud)
            continue;
        // The group counts as one more sample, for the bins that have few of their own.
        for (const int bin : neighbours.bins)
            d_noise[bin] = std::max(
                clean, (d_counts[bin] * d_levels[bin] + static_cast<float>(neighbours.level)) /
                           (d_counts[bin] + 1));
    }
}

} // namespace gr::chanpred::kernel

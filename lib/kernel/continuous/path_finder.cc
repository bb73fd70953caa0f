// SPDX-License-Identifier: GPL-3.0-or-later
#include "path_finder.h"
#include "kernel/common/energy.h"
#include <utility>

namespace gr::chanpred::kernel {

path_finder::path_finder(int fft_len, const pilot_pattern& pattern)
    : d_fft_len(fft_len),
      d_prefix(pattern.prefix),
      d_sweep(pattern.sweep),
      d_size(fft_len + d_prefix),
      d_image_gap(static_cast<double>(fft_len) / pattern.spacing),
      d_samples(d_size + fft_len),
      d_mean(d_size),
      d_sums(2 * d_size + 1)
{}

void path_finder::learn(const sample_buffer& samples, int64_t start, double frequency)
{
    const int count = d_size + d_fft_len;
    samples.read(start - d_prefix - d_fft_len / 2, count, d_samples.data());
    const double power = total_energy(d_samples.data(), count) / count;
    if (!(power > 1e-36))
        return;
    constexpr double memory = 256;
    d_count = std::min(d_count + 1, memory);
    const auto rate = static_cast<float>(1 / d_count);
    const gr_complex back(std::polar(1 / power, -2 * pi * frequency * d_fft_len));
    for (int n = 0; n < d_size; ++n) {
        const gr_complex early = d_samples[n];
        const gr_complex late = d_samples[n + d_fft_len];
        const float re = late.real() * early.real() + late.imag() * early.imag();
        const float im = late.imag() * early.real() - late.real() * early.imag();
        d_mean[n] += rate * (re * back.real() - im * back.imag() - d_mean[n]);
    }
}

void path_finder::move(int samples)
{
    std::rotate(d_mean.begin(), d_mean.begin() + (samples % d_size + d_size) % d_size,
                d_mean.end());
}

double path_finder::correlation(double delay) const
{
    const int place = static_cast<int>(std::lround(delay)) + d_fft_len / 2;
    const int first = (place % d_size + d_size) % d_size;
    return (d_sums[first + d_prefix] - d_sums[first]) / d_prefix;
}

double path_finder::modelled(double delay) const
{
    double sum = 0;
    for (const path& each : d_paths)
        sum += each.power * std::max(1 - std::abs(delay - each.delay) / d_prefix, 0.0);
    return sum;
}

void path_finder::list_paths(const delay_profile& profile, bool still, double weakest)
{
    d_paths.clear();
    profile.for_each_peak(d_centre, d_prefix, weakest, [&](double delay) {
        const double power = profile.power_at(delay);
        const auto same = std::find_if(d_paths.begin(), d_paths.end(), [&](const path& each) {
            return std::abs(std::remainder(delay - each.peak, d_image_gap)) < 0.75;
        });
        if (same == d_paths.end())
            d_paths.push_back({ delay, power, delay });
        else if (power > same->power)
            *same = { delay, power, delay };
    });
    // Fading spreads a path's power over its images.
    for (path& each : d_paths)
        for (int image = 1; image < d_sweep && !still; ++image)
            each.power += profile.power_at(each.peak + image * d_image_gap);
    std::sort(d_paths.begin(), d_paths.end(), [](const path& a, const path& b) {
        return a.power > b.power || (a.power == b.power && a.peak < b.peak);
    });
    constexpr size_t most_paths = 64;
    d_paths.resize(std::min(d_paths.size(), most_paths));
}

// The image that is nearest to the centre, unless the prefixes plainly show another.
void path_finder::choose_image(path& each, const delay_profile& profile, bool still)
{
    const double power = std::exchange(each.power, 0);
    const double offset = d_centre - each.peak;
    double nearest = each.peak;
    double best = each.peak;
    for (auto image = static_cast<int>(std::ceil((offset - d_prefix) / d_image_gap));
         image * d_image_gap <= offset + d_prefix; ++image) {
        const double delay = each.peak + image * d_image_gap;
        if (still && profile.power_at(delay) < profile.power_at(each.peak) / 2)
            continue;
        if (std::abs(delay - d_centre) < std::abs(nearest - d_centre))
            nearest = delay;
        if (unexplained(delay) > unexplained(best))
            best = delay;
    }
    const double apart = std::min(std::abs(best - nearest) / d_prefix, 1.0);
    const bool plain =
        unexplained(best) > std::max(power / 2, 3 * deviation()) &&
        unexplained(best) - unexplained(nearest) > 3 * deviation() * std::sqrt(apart) &&
        power > deviation();
    each = { each.peak, power, plain ? best : nearest };
}

path_finder::survey path_finder::find(const delay_profile& profile, bool still, double weakest)
{
    for (int n = 0; n < 2 * d_size; ++n)
        d_sums[n + 1] = d_sums[n] + d_mean[n % d_size];
    d_centre = 0;
    for (int delay = -d_prefix; delay <= d_prefix; ++delay)
        if (correlation(delay) > correlation(d_centre))
            d_centre = delay;
    d_floor = correlation(d_centre + d_size / 2.0);

    list_paths(profile, still, weakest);
    double total = 1e-300;
    for (const path& each : d_paths)
        total += each.power;
    const double height = correlation(d_centre) - d_floor;
    for (path& each : d_paths)
        each.power *= height / total;
    constexpr int rounds = 3;
    for (int round = 0; round < rounds; ++round) {
        for (path& each : d_paths)
            choose_image(each, profile, still);
        const double scale = height / std::max(modelled(d_centre), height / 2 + 1e-300);
        for (path& each : d_paths)
            each.power *= scale;
    }

    delay_profile::extent paths{ static_cast<double>(d_centre), static_cast<double>(d_centre) };
    if (!d_paths.empty())
        paths = { d_paths[0].delay, d_paths[0].delay };
    const auto include = [&](double delay) {
        paths = { std::min(paths.first, delay), std::max(paths.last, delay) };
    };
    for (const path& each : d_paths)
        include(each.delay);

    // An echo that falls on another path's image shows in the prefixes alone.
    double echo = d_centre;
    const int stride = std::max(d_prefix / 256, 1);
    for (int delay = d_centre - d_prefix; delay <= d_centre + d_prefix; delay += stride)
        if (unexplained(delay) > unexplained(echo))
            echo = delay;
    const double beyond = std::max(paths.first - echo, echo - paths.last);
    if (unexplained(echo) > std::max(6 * deviation(), 0.1 * height) && beyond > d_image_gap / 2)
        include(echo);
    return { paths, d_centre };
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "path_finder.h"
#include "kernel/common/energy.h"

namespace gr::chanpred::kernel {

path_finder::path_finder(int fft_len, const pilot_pattern& pattern)
    : d_fft_len(fft_len),
      d_prefix(pattern.prefix),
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
    return d_sums[first + d_prefix] - d_sums[first];
}

// The bend of the correlation, in deviations of its noise.
double path_finder::apex(double delay) const
{
    const double width = std::clamp<double>(d_image_gap, 1, d_prefix);
    return (2 * correlation(delay) - correlation(delay - width) - correlation(delay + width)) /
           std::sqrt(2 * width / std::max(d_count, 1.0));
}

bool path_finder::is_original(const delay_profile& profile,
                              double delay,
                              int centre,
                              bool still) const
{
    constexpr double beyond_chance = 5;
    const double power = profile.power_at(delay);
    const auto first = static_cast<int>(std::ceil((centre - d_prefix - delay) / d_image_gap));
    const auto last = static_cast<int>(std::floor((centre + d_prefix - delay) / d_image_gap));
    bool nearest = true;
    bool rival_has_apex = false;
    for (int index = first; index <= last; ++index) {
        const double rival = delay + index * d_image_gap;
        if (index == 0 || (still && profile.power_at(rival) < power / 2))
            continue;
        if (still && profile.power_at(rival) > 2 * power)
            return false;
        nearest = nearest && std::abs(rival - centre) >= std::abs(delay - centre);
        rival_has_apex = rival_has_apex || apex(rival) > beyond_chance;
        if (std::abs(index) == 1 && apex(rival) > std::max(apex(delay), beyond_chance))
            return false;
    }
    return apex(delay) > beyond_chance || (nearest && !rival_has_apex);
}

path_finder::survey path_finder::find(const delay_profile& profile, bool still, double weakest)
{
    for (int n = 0; n < 2 * d_size; ++n)
        d_sums[n + 1] = d_sums[n] + d_mean[n % d_size];
    int centre = 0;
    for (int delay = -d_prefix; delay <= d_prefix; ++delay)
        if (correlation(delay) > correlation(centre))
            centre = delay;
    const auto paths = profile.paths_around(centre, d_prefix, weakest, [&](double delay) {
        return is_original(profile, delay, centre, still);
    });
    return { paths, centre };
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "ray_acquisition.h"
#include <algorithm>

namespace gr::chanpred::kernel {

ray_acquisition::ray_acquisition(int most_rays) : d_most_rays(most_rays), d_fft(2 * longest_window)
{
    d_residual.reserve(longest_window);
    d_rays.reserve(most_rays);
}

const std::vector<found_ray>&
ray_acquisition::find(const gr_complex* samples, int count, double noise)
{
    d_residual.assign(samples, samples + count);
    d_rays.clear();
    const double weakest = noise * (std::log(count) + 3) / count;
    const auto refine_all = [&] {
        for (found_ray& ray : d_rays)
            refine(ray);
    };
    while (d_rays.size() < std::min<size_t>(d_most_rays, count / 3)) {
        found_ray ray{ strongest_frequency(), 0 };
        refine(ray);
        if (!d_rays.empty() && std::norm(ray.amplitude) <= weakest) {
            add_tone(ray, 1);
            break;
        }
        d_rays.push_back(ray);
        // A neighbour biased these when they were found, and what that left would pass for a ray.
        for (found_ray& other : d_rays)
            if (std::abs(other.frequency - ray.frequency) * count < 8 * pi)
                refine(other);
    }
    refine_all();
    refine_all();
    return d_rays;
}

double ray_acquisition::residual_power() const
{
    double sum = 0;
    for (const complex128& value : d_residual)
        sum += std::norm(value);
    return sum / static_cast<double>(d_residual.size());
}

double ray_acquisition::strongest_frequency()
{
    constexpr int size = 2 * longest_window;
    gr_complex* input = d_fft.get_inbuf();
    std::fill(std::transform(d_residual.begin(), d_residual.end(), input,
                             [](complex128 value) { return gr_complex(value); }),
              input + size, 0);
    d_fft.execute();
    const gr_complex* bins = d_fft.get_outbuf();
    const gr_complex* peak = std::max_element(
        bins, bins + size, [](gr_complex a, gr_complex b) { return std::norm(a) < std::norm(b); });
    return std::remainder(2 * pi * static_cast<double>(peak - bins) / size, 2 * pi);
}

void ray_acquisition::add_tone(const found_ray& ray, double sign)
{
    const double middle = static_cast<double>(d_residual.size() - 1) / 2;
    const complex128 turn = std::polar(1.0, ray.frequency);
    complex128 tone = sign * ray.amplitude * std::polar(1.0, -ray.frequency * middle);
    for (complex128& value : d_residual) {
        value += tone;
        tone *= turn;
    }
}

// One Gauss-Newton step. About the middle of the window, amplitude and frequency are independent.
void ray_acquisition::refine(found_ray& ray)
{
    const auto count = static_cast<double>(d_residual.size());
    const complex128 turn = std::polar(1.0, ray.frequency);
    double time = -(count - 1) / 2;
    complex128 tone = std::polar(1.0, ray.frequency * time);
    complex128 level = 0;
    complex128 slope = 0;
    for (complex128& value : d_residual) {
        value += ray.amplitude * tone;
        const complex128 mixed = value * std::conj(tone);
        level += mixed;
        slope += time++ * mixed;
        tone *= turn;
    }
    ray.amplitude = level / count;
    slope *= 12 / (count * (count * count - 1));
    const double step =
        std::imag(slope * std::conj(ray.amplitude)) / (std::norm(ray.amplitude) + 1e-300);
    ray.frequency += std::clamp(step, -2 / count, 2 / count);
    add_tone(ray, -1);
}

} // namespace gr::chanpred::kernel

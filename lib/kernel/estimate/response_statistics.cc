// SPDX-License-Identifier: GPL-3.0-or-later
#include "response_statistics.h"
#include <algorithm>

namespace gr::chanpred::kernel {

response_statistics::response_statistics(const ofdm_grid& grid, double window)
    : d_grid(grid),
      d_window(window),
      d_lag(grid.fft_len()),
      d_transform(grid.fft_len()),
      d_profile(std::min(static_cast<int>(window) + 2, grid.fft_len()))
{
    const auto& bins = grid.used_bins();
    const double span = bins.back() - bins.front() + 2;
    for (size_t i = 0; i < bins.size(); ++i) {
        d_taper.push_back(std::pow(std::sin(pi * (bins[i] - bins.front() + 1) / span), 2));
        if (i > 0)
            d_lag = std::min(d_lag, bins[i] - bins[i - 1]);
    }
    std::fill_n(d_transform.get_inbuf(), grid.fft_len(), gr_complex{});
}

void response_statistics::restart()
{
    d_snapshots = d_power = d_lower_energy = d_upper_energy = 0;
    d_motion = {};
    d_neighbour_product = 0;
    std::fill(d_profile.begin(), d_profile.end(), 0);
}

void response_statistics::observe(const gr_complex* response,
                                  const motion_moments& motion,
                                  double rate)
{
    // The first snapshots come from a filter that has not settled, so they fade faster.
    rate = std::max(rate, 2 / (++d_snapshots + 1));
    d_motion.power += rate * (motion.power - d_motion.power);
    d_motion.turn += rate * (motion.turn - d_motion.turn);
    d_motion.speed += rate * (motion.speed - d_motion.speed);
    observe_neighbours(response, rate);
    observe_profile(response, rate);
}

void response_statistics::observe_neighbours(const gr_complex* response, double rate)
{
    const auto& bins = d_grid.used_bins();
    double energy = 0, lower = 0, upper = 0;
    complex128 product;
    for (size_t i = 0; i < bins.size(); ++i) {
        const complex128 gain = response[bins[i]];
        energy += std::norm(gain);
        if (i > 0 && bins[i] - bins[i - 1] == d_lag) {
            const complex128 below = response[bins[i - 1]];
            product += gain * std::conj(below);
            lower += std::norm(below);
            upper += std::norm(gain);
        }
    }
    d_power += rate * (energy / static_cast<double>(bins.size()) - d_power);
    d_neighbour_product += rate * (product - d_neighbour_product);
    d_lower_energy += rate * (lower - d_lower_energy);
    d_upper_energy += rate * (upper - d_upper_energy);
}

void response_statistics::observe_profile(const gr_complex* response, double rate)
{
    if (d_power <= 0)
        return;
    const auto& bins = d_grid.used_bins();
    const double scale = 1 / std::sqrt(d_power);
    gr_complex* tapered = d_transform.get_inbuf();
    for (size_t i = 0; i < bins.size(); ++i)
        tapered[bins[i]] = gr_complex(complex128(response[bins[i]]) * (scale * d_taper[i]));
    d_transform.execute();
    const gr_complex* taps = d_transform.get_outbuf();
    for (size_t delay = 0; delay < d_profile.size(); ++delay)
        d_profile[delay] += rate * (std::norm(taps[delay]) - d_profile[delay]);
}

void response_statistics::forget_motion_beyond(double doppler)
{
    if (d_motion.speed > doppler * doppler * d_motion.power)
        d_motion = {};
}

double response_statistics::doppler_spread() const
{
    if (d_motion.power <= 0)
        return 0;
    const double mean = d_motion.turn / d_motion.power;
    return std::sqrt(std::max(d_motion.speed / d_motion.power - mean * mean, 0.0));
}

//! Near a lag of 0, the correlation across bins falls with the variance of the delay.
double response_statistics::delay_spread() const
{
    const double energy = std::sqrt(d_lower_energy) * std::sqrt(d_upper_energy);
    if (energy <= 0)
        return 0;
    const double correlation = std::min(std::abs(d_neighbour_product) / energy, 1.0);
    return std::sqrt(2 * (1 - correlation)) * d_grid.fft_len() / (2 * pi * d_lag);
}

double response_statistics::last_delay() const
{
    constexpr double weakest = 3e-3; // of the strongest path; above the taper's side lobes
    const double least = weakest * *std::max_element(d_profile.begin(), d_profile.end());
    if (least <= 0)
        return d_window;
    size_t last = d_profile.size() - 1;
    while (d_profile[last] < least)
        --last;
    return std::min(static_cast<double>(last), d_window);
}

} // namespace gr::chanpred::kernel

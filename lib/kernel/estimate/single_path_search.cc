// SPDX-License-Identifier: GPL-3.0-or-later
#include "single_path_search.h"

namespace gr::chanpred::kernel {

single_path_search::single_path_search(ofdm_grid grid, constellation points, double pilot_power)
    : d_grid(std::move(grid)),
      d_points(std::move(points)),
      d_pilot_power(pilot_power),
      d_found(d_grid.fft_len()),
      d_tried(d_grid.fft_len()),
      d_decided(d_grid.fft_len())
{}

double single_path_search::data_misfit(const gr_complex* response,
                                       const std::vector<int>& bins,
                                       const gr_complex* received)
{
    for (size_t i = 0; i < bins.size(); ++i)
        d_decided[i] = gr_complex(complex128(received[bins[i]]) / complex128(response[bins[i]]));
    d_points.decide(d_decided.data(), bins.size(), d_decided.data());
    double misfit = 0;
    for (size_t i = 0; i < bins.size(); ++i)
        misfit += std::norm(complex128(received[bins[i]] - d_decided[i] * response[bins[i]]));
    return misfit / d_pilot_power;
}

bool single_path_search::beats(const gr_complex* response,
                               const std::vector<observation>& pilots,
                               const std::vector<int>& data_bins,
                               const gr_complex* received,
                               double noise)
{
    constexpr size_t most_pilots = 16; // bounds the cost; more can steer the tracker themselves
    constexpr int steps_per_sample = 16;
    if (pilots.size() < 2 || pilots.size() > most_pilots)
        return false;
    double misfit = 0, energy = 0, weight = 0;
    for (const auto& pilot : pilots) {
        misfit += pilot.weight * std::norm(complex128(pilot.gain - response[pilot.bin]));
        energy += pilot.weight * std::norm(complex128(pilot.gain));
        weight += pilot.weight;
    }
    if (misfit < 3 * static_cast<double>(pilots.size()) * noise || misfit < 0.1 * energy)
        return false;

    const double to_beat = 0.7 * (misfit + data_misfit(response, data_bins, received));
    double least = to_beat;
    const int reach = steps_per_sample * d_grid.cp_len(0);
    for (int step = -reach / 4; step <= reach + reach / 4; ++step) {
        const double slope = -2 * pi * step / (steps_per_sample * d_grid.fft_len());
        complex128 gain;
        for (const auto& pilot : pilots)
            gain += complex128(pilot.gain) * std::polar(pilot.weight / weight, -slope * pilot.bin);
        const double left = energy - weight * std::norm(gain);
        if (left > 0.3 * std::min(misfit, energy))
            continue;
        for (const int bin : d_grid.used_bins())
            d_tried[bin] = gr_complex(gain * std::polar(1.0, slope * bin));
        if (const double all = left + data_misfit(d_tried.data(), data_bins, received);
            all < least) {
            least = all;
            d_found.swap(d_tried);
        }
    }
    return least < to_beat;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "port_detector.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel::lte {

void port_detector::correlation::add(complex128 later, complex128 earlier)
{
    const complex128 product = later * std::conj(earlier);
    sum += product;
    squares += std::norm(product);
    ++count;
}

void port_detector::correlation::fade(double kept)
{
    sum *= kept;
    squares *= kept * kept;
    count *= kept;
}

// A neighbour's reference signals repeat every frame, so more frames are no more evidence.
double port_detector::correlation::score(double terms_per_frame) const
{
    return std::norm(sum) / (squares + 1e-300) / std::clamp(count / terms_per_frame, 1.0, 1e9);
}

port_detector::port_detector(const ofdm_grid& grid) : d_grid(grid), d_first_slot(grid.fft_len())
{
    for (int symbol = 0; symbol < grid.period(); ++symbol)
        d_pilots_per_frame += static_cast<double>(grid.pilot_bins(symbol).size());
}

bool port_detector::measure(int symbol, const gr_complex* gains, double first_port_power)
{
    const auto& bins = d_grid.pilot_bins(symbol);
    const double kept = 1 - static_cast<double>(bins.size()) / (10 * d_pilots_per_frame);
    d_in_time.fade(kept);
    d_in_frequency.fade(kept);
    for (size_t i = 0; i < bins.size(); ++i) {
        const int bin = bins[i];
        if (symbol % 14 < 7)
            d_first_slot[bin] = gains[bin];
        else
            d_in_time.add(gains[bin], std::exchange(d_first_slot[bin], 0));
        if (i > 0)
            d_in_frequency.add(gains[bin], gains[bins[i - 1]]);
    }
    // Port 0 has the same sequence three carriers away, and a little of it leaks over.
    const bool above_leak = std::abs(d_in_time.sum) > 0.003 * first_port_power * d_in_time.count;
    constexpr double beyond_chance = 22; // each score has a mean of 1, or 2 for a steady neighbour
    return above_leak &&
           d_in_time.score(d_pilots_per_frame / 2) + d_in_frequency.score(d_pilots_per_frame) >
               beyond_chance;
}

} // namespace gr::chanpred::kernel::lte

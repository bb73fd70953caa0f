// SPDX-License-Identifier: GPL-3.0-or-later
#include "misfit_meter.h"
#include "frequency_basis.h"
#include <algorithm>
#include <limits>

namespace gr::chanpred::kernel {

namespace {

double least_squared_distance(const std::vector<gr_complex>& points)
{
    float least = std::numeric_limits<float>::max();
    for (size_t i = 0; i < points.size(); ++i)
        for (size_t j = 0; j < i; ++j)
            if (points[i] != points[j])
                least = std::min(least, std::norm(points[i] - points[j]));
    return least;
}

} // namespace

misfit_meter::misfit_meter(ofdm_grid grid, constellation points)
    : d_grid(std::move(grid)),
      d_points(std::move(points)),
      d_near(least_squared_distance(d_points.points()) / (4 * pi)),
      d_decided(d_grid.fft_len())
{}

const std::vector<gr_complex>& misfit_meter::decide(const std::vector<int>& bins,
                                                    const gr_complex* received,
                                                    const gr_complex* response)
{
    for (size_t i = 0; i < bins.size(); ++i) {
        const complex128 gain = response[bins[i]];
        d_decided[i] =
            gr_complex(complex128(received[bins[i]]) * std::conj(gain) * (1 / std::norm(gain)));
    }
    d_points.decide(d_decided.data(), bins.size(), d_decided.data());
    return d_decided;
}

symbol_misfit misfit_meter::measure(const frame_view& frame, int n, const gr_complex* response)
{
    const uint64_t symbol = frame.first_symbol + n;
    const gr_complex* received = frame.row(n);
    double misfit = 0, energy = 0;
    int count = 0;
    const auto is_near = [&](int bin, complex128 sent) {
        if (!is_finite(received[bin]) || received[bin] == gr_complex{})
            return false;
        const complex128 seen = received[bin], gain = is_finite(response[bin]) ? response[bin] : 0;
        const double error = std::norm(seen - gain * sent);
        misfit += error;
        energy += std::norm(seen);
        ++count;
        return error < d_near * std::norm(gain);
    };
    const auto& bins = d_grid.data_bins(symbol);
    decide(bins, received, response);
    size_t near = 0;
    for (size_t i = 0; i < bins.size(); ++i)
        near += is_near(bins[i], d_decided[i]);
    if (frame.use_pilots)
        for (size_t i = 0; i < d_grid.pilot_bins(symbol).size(); ++i)
            is_near(d_grid.pilot_bins(symbol)[i], d_grid.pilot_values(symbol)[i]);
    constexpr double rounding = 1e-9; // below this share of the signal, all fits are equal
    return { count ? std::max(misfit, rounding * energy) / count : 0, 2 * near > bins.size() };
}

void frame_misfit::add(const symbol_misfit& symbol)
{
    if (symbol.power > 0) {
        d_log_sum += std::log(symbol.power);
        ++d_count;
    }
}

double frame_misfit::power() const { return d_count ? std::exp(d_log_sum / d_count) : 0; }

} // namespace gr::chanpred::kernel

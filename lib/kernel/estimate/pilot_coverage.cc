// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_coverage.h"
#include "kernel/common/require.h"
#include "kernel/common/simd.h"
#include <algorithm>

namespace gr::chanpred::kernel {

namespace {

//! The mean spacing misses holes in the used band, and the median gap misses clustered pilots.
double typical_carrier_step(const std::vector<double>& weights, size_t used)
{
    std::vector<int> gaps;
    for (int bin = 0, last = -1; bin < static_cast<int>(weights.size()); ++bin)
        if (weights[bin] > 0) {
            if (last >= 0)
                gaps.push_back(bin - last);
            last = bin;
        }
    std::sort(gaps.begin(), gaps.end());
    const double median = gaps.empty() ? 0 : gaps[(gaps.size() - 1) / 2];
    return std::max(median, static_cast<double>(used) / static_cast<double>(gaps.size() + 1));
}

} // namespace

pilot_coverage::pilot_coverage(const ofdm_grid& grid) : d_grid(grid), d_weights(grid.fft_len())
{
    double pilots = 0, symbols = 0;
    for (int symbol = 0; symbol < grid.period(); ++symbol) {
        const auto& bins = grid.pilot_bins(symbol);
        const auto& values = grid.pilot_values(symbol);
        const double before = pilots;
        for (size_t i = 0; i < bins.size(); ++i) {
            const double power = std::norm(complex128(values[i]));
            d_weights[bins[i]] += power;
            d_pilot_power += power;
            pilots += power > 0;
        }
        symbols += pilots > before;
    }
    require(pilots > 0, "grid has no pilot with a value other than 0: estimation needs one");
    d_pilot_power /= pilots;
    for (double& weight : d_weights)
        weight /= d_pilot_power;
    d_pilots_per_symbol = pilots / grid.period();
    d_symbol_step = grid.period() / symbols;
    d_carrier_step = typical_carrier_step(d_weights, grid.used_bins().size());
}

void pilot_coverage::check(std::optional<double> max_doppler, std::optional<double> max_delay) const
{
    constexpr double tolerance = 1 + 1e-5; // accepts a limit copied from a message
    if (max_doppler) {
        require(std::isfinite(*max_doppler) && *max_doppler >= 0, "max_doppler is ", *max_doppler,
                " Hz: it must be finite and 0 or more");
        const double most = d_grid.symbol_rate() / (2 * d_symbol_step);
        require(*max_doppler <= most * tolerance, "max_doppler is ", *max_doppler,
                " Hz: with a pilot spacing of ", d_symbol_step, " symbols it must be at most ",
                most, " Hz (half the rate of symbols with pilots)");
    }
    if (max_delay) {
        require(std::isfinite(*max_delay) && *max_delay >= 0, "max_delay is ", *max_delay,
                " s: it must be finite and 0 or more");
        const double most = 1 / (d_carrier_step * d_grid.carrier_spacing());
        require(*max_delay <= most * tolerance, "max_delay is ", *max_delay,
                " s: with a pilot spacing of ", d_carrier_step, " carriers it must be at most ",
                most, " s (1 / the pilot spacing in Hz)");
    }
    if (max_doppler && max_delay) {
        const double bandwidth =
            static_cast<double>(d_grid.used_bins().size()) * d_grid.carrier_spacing();
        const double needed = 2 * *max_doppler / d_grid.symbol_rate() * *max_delay * bandwidth;
        require(needed <= d_pilots_per_symbol * tolerance * tolerance, "max_doppler is ",
                *max_doppler, " Hz and max_delay is ", *max_delay, " s: together they need ",
                needed,
                " pilots per symbol (2 x Doppler x delay x bandwidth / symbol rate), but the "
                "pilot spacing gives ",
                d_pilots_per_symbol);
    }
}

double pilot_coverage::default_max_delay() const
{
    const double prefix = *std::max_element(d_grid.cp_lens().begin(), d_grid.cp_lens().end());
    return std::min(prefix, 0.6 * d_grid.fft_len() / d_carrier_step) / d_grid.samp_rate();
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "prolate_window.h"
#include "kernel/common/require.h"
#include "kernel/estimate/pilot_coverage.h"
#include <algorithm>
#include <climits>
#include <map>

namespace gr::chanpred::kernel {
namespace {

void find_layouts(const ofdm_grid& grid, prolate_window& design)
{
    std::map<std::pair<std::vector<int>, std::vector<float>>, int> seen;
    for (int symbol = 0; symbol < grid.period(); ++symbol) {
        pilot_layout layout{ static_cast<int>(seen.size()), {}, {}, 0 };
        for (size_t i = 0; i < grid.pilot_bins(symbol).size(); ++i) {
            int exponent = 0;
            const double mantissa =
                std::frexp(std::norm(complex128(grid.pilot_values(symbol)[i])), &exponent);
            if (mantissa == 0)
                continue;
            // Rounded, so that pilots of one power but different phases count as equal.
            const auto power =
                static_cast<float>(std::ldexp(std::round(mantissa * 65536) / 65536, exponent));
            layout.bins.push_back(grid.pilot_bins(symbol)[i]);
            layout.powers.push_back(power);
            layout.mean_power += power / static_cast<float>(grid.used_bins().size());
        }
        const auto [entry, is_new] =
            seen.emplace(std::pair{ layout.bins, layout.powers }, layout.index);
        design.layout_of_symbol.push_back(entry->second);
        if (is_new)
            design.layouts.push_back(std::move(layout));
    }
}

//! The fewest carriers with a pilot, and the fewest pilots, that any window holds.
std::pair<int, int> scarcest_pilots(const prolate_window& design, int fft_len, int window)
{
    const auto period = static_cast<int>(design.layout_of_symbol.size());
    std::vector<int> visits(fft_len);
    std::pair<int, int> now{ 0, 0 };
    std::pair<int, int> fewest{ INT_MAX, INT_MAX };
    const auto visit = [&](int symbol, int change) {
        for (const int bin : design.layouts[design.layout_of_symbol[symbol % period]].bins) {
            now.first += (visits[bin] + change > 0) - (visits[bin] > 0);
            now.second += change;
            visits[bin] += change;
        }
    };
    for (int last = 0; last < period + 2 * window; ++last) {
        visit(last, 1);
        if (last < 2 * window)
            continue;
        fewest = { std::min(fewest.first, now.first), std::min(fewest.second, now.second) };
        visit(last - 2 * window, -1);
    }
    return fewest;
}

int choose_window(const ofdm_grid& grid,
                  const ici_equalizer::settings& chosen,
                  const prolate_window& design,
                  double symbol_step,
                  double useful_wavelengths)
{
    const double doppler = chosen.max_doppler / grid.symbol_rate();
    const double cells =
        chosen.max_delay * grid.carrier_spacing() * static_cast<double>(grid.used_bins().size());
    const auto needed = [&](int window) {
        return cells * std::max(1.0, 2 * doppler * (2 * window + 1));
    };
    const auto suffices = [&](int window) {
        const auto [carriers, pilots] = scarcest_pilots(design, grid.fft_len(), window);
        return carriers > 0 && carriers >= cells && pilots >= needed(window);
    };
    int window = 1;
    if (chosen.window) {
        window = *chosen.window;
        require(window >= 0 && window <= prolate_window::max_window, "window is ", window,
                ": it must be from 0 to ", prolate_window::max_window, " symbols each side");
    } else {
        // Pilots must lie on both sides.
        const double useful =
            std::clamp(std::ceil(useful_wavelengths / (doppler + 1e-9)), 1.0, 3 * symbol_step + 1);
        window = static_cast<int>(
            std::min<double>(std::max(useful, std::ceil(symbol_step)), prolate_window::max_window));
        while (window < prolate_window::max_window && !suffices(window))
            ++window;
    }
    const auto [carriers, pilots] = scarcest_pilots(design, grid.fft_len(), window);
    require(suffices(window), "too few pilots: a window of ", 2 * window + 1,
            " symbols may hold only ", pilots, ", on ", carriers, " carriers, and max_doppler ",
            chosen.max_doppler, " Hz with max_delay ", chosen.max_delay, " s needs ",
            std::max(1.0, std::ceil(needed(window))), ", on ", std::max(1.0, std::ceil(cells)));
    return window;
}

} // namespace

prolate_window::prolate_window(const ofdm_grid& grid,
                               const ici_equalizer::settings& chosen,
                               double useful_wavelengths)
{
    const pilot_coverage coverage(grid);
    coverage.check(chosen.max_doppler, chosen.max_delay);
    terms = terms_for_doppler(chosen.max_doppler / grid.carrier_spacing());
    find_layouts(grid, *this);
    window = choose_window(grid, chosen, *this, coverage.symbol_step(), useful_wavelengths);
    time_order = static_cast<int>(
                     std::ceil(2 * chosen.max_doppler * (2 * window + 1) / grid.symbol_rate())) +
                 1;
    require(time_order < most_small_rows, "window is ", window, ": at this max_doppler it needs ",
            time_order + 1, " functions in time, and the limit is ", most_small_rows);
    const int order = chosen.time_order.value_or(1);
    require(order >= 1 && order <= most_small_rows, "time_order is ", order,
            ": it must be from 1 to ", most_small_rows);
    require(chosen.delay_order.value_or(1) >= 1, "delay_order is ", chosen.delay_order.value_or(1),
            ": it must be 1 or more");
}

} // namespace gr::chanpred::kernel

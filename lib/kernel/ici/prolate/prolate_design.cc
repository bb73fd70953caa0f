// SPDX-License-Identifier: GPL-3.0-or-later
#include "prolate_design.h"
#include "kernel/common/require.h"
#include "kernel/estimate/basis_design.h"
#include "kernel/estimate/pilot_coverage.h"
#include "time_prolates.h"
#include <algorithm>
#include <climits>
#include <map>

namespace gr::chanpred::kernel {
namespace {

//! Plain least squares is a prior so wide that it only keeps the equations solvable.
constexpr double flat_prior = 300;

void find_layouts(const ofdm_grid& grid, prolate_design& design)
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
std::pair<int, int> scarcest_pilots(const prolate_design& design, int fft_len, int window)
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
                  const prolate_design& design,
                  double symbol_step)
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
        require(window >= 0 && window <= prolate_design::max_window, "window is ", window,
                ": it must be from 0 to ", prolate_design::max_window, " symbols each side");
    } else {
        // Symbols over a fifth of a wavelength away add little; pilots must lie on both sides.
        const double useful =
            design.plain_least_squares
                ? 1
                : std::min(std::ceil(0.2 / (doppler + 1e-9)), 3 * symbol_step + 1);
        window = static_cast<int>(
            std::min<double>(std::max(useful, std::ceil(symbol_step)), prolate_design::max_window));
        while (window < prolate_design::max_window && !suffices(window))
            ++window;
    }
    const auto [carriers, pilots] = scarcest_pilots(design, grid.fft_len(), window);
    require(suffices(window), "too few pilots: a window of ", 2 * window + 1,
            " symbols may hold only ", pilots, ", on ", carriers, " carriers, and max_doppler ",
            chosen.max_doppler, " Hz with max_delay ", chosen.max_delay, " s needs ",
            std::max(1.0, std::ceil(needed(window))), ", on ", std::max(1.0, std::ceil(cells)));
    return window;
}

Eigen::MatrixXd choose_sequences(const ofdm_grid& grid,
                                 const ici_equalizer::settings& chosen,
                                 const prolate_design& design)
{
    const int symbols = 2 * design.window + 1;
    Eigen::MatrixXd all = time_prolates(grid, chosen.max_doppler, symbols, design.terms);
    const Eigen::ArrayXd strengths = all.colwise().squaredNorm();
    const auto available = static_cast<int>(
        std::min<Eigen::Index>((strengths > 1e-13 * strengths[0]).count(), most_small_rows));
    const auto papers =
        static_cast<int>(std::ceil(2 * chosen.max_doppler * symbols / grid.symbol_rate())) + 2;
    require(papers <= most_small_rows, "window is ", design.window,
            ": at this max_doppler it needs ", papers, " functions in time, and the limit is ",
            most_small_rows);
    int order = design.plain_least_squares ? std::min(papers, symbols)
                                           : static_cast<int>((strengths > 3e-6).count());
    if (chosen.time_order) {
        order = *chosen.time_order;
        require(order >= 1 && order <= most_small_rows, "time_order is ", order,
                ": it must be from 1 to ", most_small_rows);
    }
    all.conservativeResize(Eigen::NoChange, std::min(order, available));
    if (design.plain_least_squares)
        all.colwise().normalize();
    return all;
}

void make_bands(const ofdm_grid& grid,
                const ici_equalizer::settings& chosen,
                prolate_design& design)
{
    const std::vector<int>& used = grid.used_bins();
    const double samples = chosen.max_delay * grid.samp_rate();
    delay_model model("prolate", grid.fft_len(), samples);
    const double margin = design.plain_least_squares ? 0.01 : 0.5;
    model.earliest = -margin;
    model.latest = samples + margin;
    require(chosen.delay_order.value_or(1) >= 1, "delay_order is ", chosen.delay_order.value_or(1),
            ": it must be 1 or more");

    constexpr double cells_per_band = 42;
    for (const sub_band& band : split_into_bands(used, model, cells_per_band)) {
        const std::vector<int> bins(std::lower_bound(used.begin(), used.end(), band.first_seen),
                                    std::lower_bound(used.begin(), used.end(), band.last_seen));
        matrix functions = principal_functions(model, bins);
        const Eigen::ArrayXd priors = functions.colwise().squaredNorm();
        const double width = band.last_seen - band.first_seen;
        double order = design.plain_least_squares
                           ? std::ceil(samples * width / grid.fft_len()) + 2
                           : static_cast<double>((priors > 3e-6 * priors.sum()).count());
        if (chosen.delay_order)
            order = std::ceil(*chosen.delay_order * width / (used.back() + 1 - used.front()));
        functions.conservativeResize(
            Eigen::NoChange,
            static_cast<Eigen::Index>(
                std::min(order, static_cast<double>((priors > 1e-12 * priors[0]).count()))));
        if (design.plain_least_squares) {
            functions.colwise().normalize();
            functions *= std::sqrt(flat_prior * priors[0]);
        }
        design.bands.emplace_back(band, bins, functions, 2 * design.window + 1, design.terms,
                                  static_cast<int>(design.sequences.cols()));
    }
}

} // namespace

prolate_design::prolate_design(const ofdm_grid& grid, const ici_equalizer::settings& chosen)
    : plain_least_squares(chosen.method == "prolate_ls")
{
    const pilot_coverage coverage(grid);
    coverage.check(chosen.max_doppler, chosen.max_delay);
    const double spread = chosen.max_doppler / grid.carrier_spacing();
    terms = terms_for_doppler(spread);
    interference = static_cast<float>(pi * pi * spread * spread / 6);
    find_layouts(grid, *this);
    window = choose_window(grid, chosen, *this, coverage.symbol_step());
    sequences = choose_sequences(grid, chosen, *this);
    make_bands(grid, chosen, *this);
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "prolate_design.h"
#include "time_prolates.h"
#include <algorithm>
#include <map>

namespace gr::chanpred::kernel {
namespace {

Eigen::MatrixXd choose_sequences(const ofdm_grid& grid,
                                 const ici_equalizer::settings& chosen,
                                 const prolate_design& design)
{
    const int symbols = 2 * design.window + 1;
    Eigen::MatrixXd all = time_prolates(grid, chosen.max_doppler, symbols, design.terms);
    const Eigen::ArrayXd strengths = all.colwise().squaredNorm();
    const auto available = static_cast<int>(
        std::min<Eigen::Index>((strengths > 1e-13 * strengths[0]).count(), most_small_rows));
    const int order = chosen.time_order.value_or(static_cast<int>((strengths > 3e-6).count()));
    all.conservativeResize(Eigen::NoChange, std::min(order, available));
    return all;
}

void make_bands(const ofdm_grid& grid,
                const ici_equalizer::settings& chosen,
                prolate_design& design)
{
    const std::vector<int>& used = grid.used_bins();
    const double samples = chosen.max_delay * grid.samp_rate();
    delay_model model("prolate", grid.fft_len(), samples);
    constexpr double margin = 0.5;
    model.earliest = -margin;
    model.latest = samples + margin;

    constexpr double cells_per_band = 42;
    std::vector<sub_band> bands = split_into_bands(used, model, cells_per_band);
    // All see the same number of bins, so that those without holes share their prolates.
    int width = 0;
    for (const sub_band& band : bands)
        width = std::max(width, band.last_seen - band.first_seen);
    std::optional<int> order;
    if (chosen.delay_order)
        order = static_cast<int>(std::ceil(static_cast<double>(*chosen.delay_order) * width /
                                           (used.back() + 1 - used.front())));
    std::map<std::vector<int>, std::shared_ptr<const delay_prolates>> designed;
    for (sub_band& band : bands) {
        band.first_seen = std::min(band.first_seen, used.back() + 1 - width);
        band.last_seen = band.first_seen + width;
        std::vector<int> places(std::lower_bound(used.begin(), used.end(), band.first_seen),
                                std::lower_bound(used.begin(), used.end(), band.last_seen));
        for (int& place : places)
            place -= band.first_seen;
        auto& prolates = designed[places];
        if (!prolates)
            prolates = std::make_shared<delay_prolates>(model, places, width, order);
        design.bands.emplace_back(band, prolates, 2 * design.window + 1, design.terms,
                                  static_cast<int>(design.sequences.cols()));
    }
}

} // namespace

prolate_design::prolate_design(const ofdm_grid& grid, const ici_equalizer::settings& chosen)
    : prolate_window(grid, chosen, 0.2) // symbols over a fifth of a wavelength away add little
{
    const double spread = chosen.max_doppler / grid.carrier_spacing();
    interference = static_cast<float>(pi * pi * spread * spread / 6);
    sequences = choose_sequences(grid, chosen, *this);
    make_bands(grid, chosen, *this);
}

} // namespace gr::chanpred::kernel

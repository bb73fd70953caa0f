// SPDX-License-Identifier: GPL-3.0-or-later
#include "prolate_design.h"
#include "kernel/estimate/basis_design.h"
#include "time_prolates.h"
#include <algorithm>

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
    for (const sub_band& band : split_into_bands(used, model, cells_per_band)) {
        const std::vector<int> bins(std::lower_bound(used.begin(), used.end(), band.first_seen),
                                    std::lower_bound(used.begin(), used.end(), band.last_seen));
        matrix functions = principal_functions(model, bins);
        const Eigen::ArrayXd priors = functions.colwise().squaredNorm();
        const double width = band.last_seen - band.first_seen;
        auto order = static_cast<double>((priors > 3e-6 * priors.sum()).count());
        if (chosen.delay_order)
            order = std::ceil(*chosen.delay_order * width / (used.back() + 1 - used.front()));
        functions.conservativeResize(
            Eigen::NoChange,
            static_cast<Eigen::Index>(
                std::min(order, static_cast<double>((priors > 1e-12 * priors[0]).count()))));
        design.bands.emplace_back(band, bins, functions, 2 * design.window + 1, design.terms,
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

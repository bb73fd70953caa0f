// SPDX-License-Identifier: GPL-3.0-or-later
#include "ray_assisted.h"
#include "kernel/predict/esprit/esprit.h"
#include <algorithm>

namespace gr::chanpred::kernel {

ray_assisted_method::ray_assisted_method(const method_setup& setup,
                                         std::unique_ptr<learning_method> bank)
    : d_setup(setup),
      d_bank(std::move(bank))
{
    // These describe the bank; ESPRIT finds its own.
    d_setup.order.reset();
    d_setup.max_doppler.reset();
}

void ray_assisted_method::set_horizons(const std::vector<int>& horizons)
{
    d_horizons = horizons;
    d_bank->set_horizons(horizons);
    if (d_rays)
        prepare_rays();
}

void ray_assisted_method::prepare_rays()
{
    d_rays->set_horizons(d_horizons);
    d_ray_predictions.resize(d_horizons.size() * d_setup.columns);
    d_mixes.clear();
    for (const int horizon : d_horizons)
        d_mixes.emplace_back(d_setup.columns, horizon);
}

void ray_assisted_method::step(const gain_row& row, gr_complex* predictions)
{
    d_bank->step(row, predictions);
    review();
    if (!d_rays)
        return;
    d_rays->step(row, d_ray_predictions.data());
    for (size_t i = 0; i < d_mixes.size(); ++i)
        d_mixes[i].step(row, predictions + i * d_setup.columns,
                        &d_ray_predictions[i * d_setup.columns]);
}

void ray_assisted_method::review()
{
    constexpr double trial_wavelengths = 150;
    constexpr double telling_gain = 4; // an estimator's coloured noise alone gives up to 3
    constexpr uint64_t rows_per_review = 32;
    if (++d_rows % rows_per_review != 0)
        return;
    // The band looks too wide at first, so the whole distance is checked against its present width.
    const double per_row = d_setup.spectrum.summary().band.half_width;
    d_wavelengths =
        std::min(d_wavelengths + rows_per_review * per_row, static_cast<double>(d_rows) * per_row);
    if (!d_rays) {
        if (d_wavelengths < d_patience || d_bank->learning_gain() < telling_gain)
            return;
        d_rays = make_esprit(d_setup);
        prepare_rays();
        d_wavelengths = 0;
    } else if (std::any_of(d_mixes.begin(), d_mixes.end(),
                           [](const pair_mix& mix) { return mix.second_share() > 0.5; }))
        d_wavelengths = 0;
    else if (d_wavelengths > trial_wavelengths) {
        d_rays.reset();
        d_wavelengths = 0;
        d_patience = std::min(4 * d_patience + trial_wavelengths, 20 * trial_wavelengths);
    }
}

void ray_assisted_method::interrupt()
{
    d_bank->interrupt();
    if (d_rays)
        d_rays->interrupt();
    for (pair_mix& mix : d_mixes)
        mix.interrupt();
}

} // namespace gr::chanpred::kernel

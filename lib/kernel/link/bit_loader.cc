// SPDX-License-Identifier: GPL-3.0-or-later
#include "../common/require.h"
#include "error_risk.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/chanpred/kernel/link_adaptation.h>
#include <limits>

namespace gr::chanpred::kernel {
namespace {

struct constellation_geometry {
    double squared_distance; // from a point to its nearest decision boundary, at unit power
    double boundaries;       // mean number at that distance
};

constexpr std::array<constellation_geometry, bit_loader::bits_per_carrier.size()> geometries{
    { { 0, 0 }, { 1, 1 }, { 1.0 / 2, 2 }, { 1.0 / 10, 3 }, { 1.0 / 42, 3.5 } }
};

} // namespace

bit_loader::bit_loader(const std::vector<int>& sub_band_of, const std::vector<int>& carriers)
    : d_gains(carriers.size())
{
    require(sub_band_of.size() == d_gains, "sub_band_of has ", sub_band_of.size(),
            " values: it must have as many as carriers, ", d_gains);
    for (size_t index = 0; index < d_gains; ++index) {
        const int band = sub_band_of[index], count = carriers[index];
        require(band >= 0 && static_cast<size_t>(band) < d_gains, "sub_band_of holds ", band,
                ": sub-bands must be from 0 to ", d_gains - 1);
        require(count >= 0 && count <= 65536, "carriers holds ", count,
                ": counts must be from 0 to 65536");
        d_sub_bands.resize(std::max<size_t>(d_sub_bands.size(), band + 1));
        if (count > 0)
            d_sub_bands[band].gains.push_back({ index, count });
        d_sub_bands[band].carriers += count;
    }
    d_modulation.resize(d_sub_bands.size());
    d_even_noise.resize(d_sub_bands.size());
}

const std::vector<uint8_t>& bit_loader::load(const gr_complex* prediction,
                                             const float* variance,
                                             double noise_power,
                                             double margin_db,
                                             double target_per)
{
    std::fill(d_even_noise.begin(), d_even_noise.end(), noise_power);
    return load(prediction, variance, d_even_noise, margin_db, target_per);
}

const std::vector<uint8_t>& bit_loader::load(const gr_complex* prediction,
                                             const float* variance,
                                             const std::vector<double>& noise_powers,
                                             double margin_db,
                                             double target_per)
{
    require(noise_powers.size() == sub_bands(), "noise_power has ", noise_powers.size(),
            " values: it must have one for each sub-band, ", sub_bands());
    for (const double power : noise_powers)
        require(power > 0 && std::isfinite(power), "noise_power is ", power,
                ": it must be positive and finite");
    require(std::abs(margin_db) <= 100, "margin_db is ", margin_db,
            ": it must be from -100 to 100");
    require(target_per > 0 && target_per < 1, "target_per is ", target_per,
            ": it must be above 0 and below 1");
    assess(prediction, variance, noise_powers, std::pow(10.0, margin_db / 10));
    const double budget = -std::log1p(-target_per);
    d_risk = 0;
    while (raise_cheapest(budget)) {
    }
    std::transform(d_sub_bands.begin(), d_sub_bands.end(), d_modulation.begin(),
                   [](const sub_band& band) { return bits_per_carrier[band.level]; });
    return d_modulation;
}

double bit_loader::expected_per() const { return -std::expm1(-d_risk); }

void bit_loader::assess(const gr_complex* prediction,
                        const float* variance,
                        const std::vector<double>& noise_powers,
                        double margin)
{
    // Past this the noise no longer matters, and scaling both terms down keeps them in the table.
    constexpr double most_uncertainty = 6e4;
    for (size_t index = 0; index < sub_bands(); ++index) {
        sub_band& band = d_sub_bands[index];
        const double noise = noise_powers[index];
        band.level = 0;
        band.risk.fill(0);
        for (const gain_use& use : band.gains) {
            const double power = std::norm(std::complex<double>(prediction[use.index]));
            const double error = variance ? std::max(variance[use.index], 0.0F) : 0.0;
            if (!std::isfinite(power + error)) {
                band.risk.fill(std::numeric_limits<double>::infinity());
                break;
            }
            // Uncertainty is power too: uncapped, it would carry bits at any margin.
            const double spread = std::min(error, (power + error) / margin);
            const double floor = std::max(noise, spread / most_uncertainty);
            const double snr = std::min(power / (floor * margin), 1e30);
            for (size_t level = 1; level < geometries.size(); ++level) {
                const auto [squared_distance, boundaries] = geometries[level];
                band.risk[level] +=
                    use.carriers * boundaries *
                    boundary_risk(static_cast<float>(std::sqrt(2 * squared_distance * snr)),
                                  static_cast<float>(squared_distance * spread / floor));
            }
        }
        band.risk[0] = 0;
    }
}

bool bit_loader::raise_cheapest(double budget)
{
    sub_band* best = nullptr;
    size_t best_level = 0;
    double best_price = std::numeric_limits<double>::infinity();
    for (sub_band& band : d_sub_bands)
        for (size_t level = band.level + 1; band.carriers > 0 && level < band.risk.size();
             ++level) {
            const double added = band.risk[level] - band.risk[band.level];
            const double price =
                added / band.carriers / (bits_per_carrier[level] - bits_per_carrier[band.level]);
            if (d_risk + added <= budget && price < best_price) {
                best = &band;
                best_level = level;
                best_price = price;
            }
        }
    if (!best)
        return false;
    d_risk += best->risk[best_level] - best->risk[best->level];
    best->level = best_level;
    return true;
}

} // namespace gr::chanpred::kernel

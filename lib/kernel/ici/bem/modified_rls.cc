// SPDX-License-Identifier: GPL-3.0-or-later
#include "modified_rls.h"
#include <algorithm>
#include <cmath>

namespace gr::chanpred::kernel {

namespace {

size_t rls_places_to_keep(const ofdm_grid& grid, Eigen::Index observations, Eigen::Index unknowns)
{
    constexpr Eigen::Index kept_values = 1 << 22;
    const Eigen::Index modes = std::min(observations, unknowns);
    return std::min<Eigen::Index>(grid.period(),
                                  kept_values / (modes * (observations + unknowns + modes)));
}

//! K e'e of (29) is 0.01 at the noise level. More modes than the paper's 25 need a longer memory.
double usual_rls_rate(Eigen::Index modes)
{
    return 0.25 / static_cast<double>(std::max<Eigen::Index>(modes, 25));
}

} // namespace

modified_rls::modified_rls(const ofdm_grid& grid, const bem_basis& basis, bem_pilots& pilots)
    : d_basis(basis),
      d_pilots(pilots),
      d_period(grid.period()),
      d_places(rls_places_to_keep(grid, pilots.most_observations(), basis.shape().unknowns())),
      d_cleaned(basis.shape().unknowns())
{}

void modified_rls::design(place& here, uint64_t symbol)
{
    constexpr double rank_tolerance = 1e-11, most_noise_gain = 30;
    const column deviations = d_basis.jakes_variances().cwiseSqrt().cast<column::Scalar>();
    const matrix regressors = d_pilots.regressors_of(symbol) * deviations.asDiagonal();
    const matrix over_noise = d_pilots.over_noise(symbol, regressors);
    const eigensystem found = hermitian_eigensystem(product(regressors.adjoint(), over_noise));
    const Eigen::Index count = (found.values.array() > rank_tolerance * found.values[0]).count();
    const matrix vectors = found.vectors.leftCols(count);

    here.signal = found.values.head(count);
    const column scales = here.signal.rsqrt().cast<column::Scalar>();
    here.to_modes = product(over_noise, vectors) * scales.asDiagonal();
    here.to_coefficients = deviations.asDiagonal() * vectors;
    here.leakage = d_pilots.leakage_through(symbol, here.to_modes);
    here.share.resize(count);
    for (Eigen::Index i = 0; i < count; ++i)
        here.share[i] =
            d_basis.power_of(here.to_coefficients.col(i) * here.to_coefficients.col(i).adjoint());
    here.unseen_share = std::max(1 - here.share.sum(), 0.0);
    here.well_seen = here.signal.sum() / most_noise_gain;
    here.psi.resize(count, count);
    here.modes.resize(count);
    here.weighted.resize(count);
    here.designed = true;
}

// From the Jakes model, as in the paper's simulations. The identity of (28) suits only one level.
void modified_rls::start(place& here, const signal_levels& levels) const
{
    here.powers =
        levels.channel_power * (here.signal + d_pilots.data_power() * here.leakage) + levels.noise;
    here.psi.setZero();
    here.psi.diagonal().real() = here.powers.inverse();
    here.memory = 1;
    here.misfit = 0;
}

// False if Psi has wound up, as it does on input with no noise.
bool modified_rls::weigh(place& here, double channel_power)
{
    constexpr double wound_up = 1e9;
    here.weighted.noalias() = here.psi * here.modes;
    here.surprise = here.modes.dot(here.weighted).real();
    return here.surprise >= 0 && here.psi.diagonal().real().minCoeff() > 0 &&
           channel_power * here.psi.diagonal().real().maxCoeff() < wound_up;
}

// The paper knows R_n, and (29) needs it more exactly than the detector measures it. Modes that the
// channel hardly reaches show it over the same symbols as Psi.
double modified_rls::noise_in(const place& here, const signal_levels& levels) const
{
    constexpr double hardly = 0.3, measured_weight = 0.01, scatter_of_psi = 2;
    // Too high a level would subtract more than the weakest mode holds.
    const double most = scatter_of_psi / here.psi.diagonal().real().maxCoeff();
    const double measured = std::min<double>(levels.noise, most);
    double sum = measured_weight * measured, weights = measured_weight;
    for (Eigen::Index i = 0; i < here.powers.size(); ++i) {
        const double reached =
            levels.channel_power * (here.signal[i] + d_pilots.data_power() * here.leakage[i]);
        const double ratio = reached / (hardly * measured);
        const double weight = 1 / (1 + ratio * ratio * ratio * ratio);
        sum += weight * std::max(here.powers[i] - reached, here.powers[i] / 4);
        weights += weight;
    }
    return std::min(sum / weights, most);
}

double modified_rls::estimate(const gr_complex* received,
                              uint64_t symbol,
                              const signal_levels& levels,
                              column& coefficients)
{
    place& here = d_places[symbol % d_period];
    const Eigen::Ref<const column> observations = d_pilots.windowed_bins(received, symbol);
    if (observations.size() == 0) {
        coefficients.setZero();
        return levels.channel_power;
    }
    if (!here.designed)
        design(here, symbol);
    const Eigen::Index count = here.modes.size();
    for (Eigen::Index i = 0; i < count; ++i)
        here.modes[i] = here.to_modes.col(i).dot(observations);
    // Psi would take thousands of symbols to forget noise that has fallen this far.
    constexpr double stale_noise = 30;
    if (!here.started || !weigh(here, levels.channel_power) ||
        noise_in(here, levels) > stale_noise * levels.noise) {
        start(here, levels);
        weigh(here, levels.channel_power);
    }

    // The first line of (29), with alpha = 0.5. A Psi that is too small makes the error small too,
    // so a memory that could reach 1 would keep it for ever.
    const double rate = usual_rls_rate(count);
    const double memory =
        std::clamp((here.memory + 1 - rate * here.misfit) / 2, 1 - 10 * rate, 1 - 0.4 * rate);
    const double noise = noise_in(here, levels);
    // By the second line, the new Psi times y is a multiple of the old one times y.
    const double removed = noise / (memory + (1 - memory) * here.surprise);
    here.next_memory = memory;
    here.next_misfit =
        removed * removed * here.weighted.squaredNorm() / (noise * static_cast<double>(count));

    // The third line. Where pilots have no guard, or taps lie close to a band's edge, P is nearly
    // singular. Such modes are damped by what is left in them of leakage and noise.
    const double power = levels.channel_power;
    const double left = noise * rate * static_cast<double>(count) / 2;
    double error = power * here.unseen_share;
    for (Eigen::Index i = 0; i < count; ++i) {
        const double signal = power * here.signal[i];
        const double leakage = power * d_pilots.data_power() * here.leakage[i];
        const bool well_seen = here.signal[i] >= here.well_seen * here.share[i];
        const double gain =
            power * std::sqrt(here.signal[i]) / (well_seen ? signal : signal + leakage + left);
        d_cleaned[i] = gain * (here.modes[i] - removed * here.weighted[i]);
        const double total = signal + leakage + noise;
        error +=
            here.share[i] * (power * (1 - signal / total) + gain * gain * left * noise / total);
    }
    coefficients.noalias() = here.to_coefficients * d_cleaned.head(count);
    return error;
}

// The second line of (29).
void modified_rls::learn(uint64_t symbol)
{
    place& here = d_places[symbol % d_period];
    const double memory = here.memory = here.next_memory;
    here.misfit = here.next_misfit;
    const double step = (1 - memory) / (memory + (1 - memory) * here.surprise);
    // Rounding errors that are not Hermitian would grow by 1 / memory at every step.
    for (Eigen::Index j = 0; j < here.psi.cols(); ++j) {
        const column::Scalar factor = step * std::conj(here.weighted[j]);
        for (Eigen::Index i = j; i < here.psi.rows(); ++i) {
            here.psi(i, j) = (here.psi(i, j) - here.weighted[i] * factor) * (1 / memory);
            here.psi(j, i) = std::conj(here.psi(i, j));
        }
        here.psi(j, j).imag(0);
    }
    here.powers = memory * here.powers + (1 - memory) * here.modes.array().abs2();
    here.started = true;
}

void modified_rls::reset()
{
    for (place& each : d_places)
        each.started = false;
}

} // namespace gr::chanpred::kernel

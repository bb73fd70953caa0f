// SPDX-License-Identifier: GPL-3.0-or-later
#include "active_subspace.h"
#include <algorithm>

namespace gr::chanpred::kernel {

namespace {

//! Until the channel has faded this often, and once more per path, its past does not span its
//! future.
constexpr double least_cycles = 3;

CHANPRED_VECTORISED void
blend_outer_product(pack* covariance, const pack* gains, int size, float keep, float add)
{
    const int packs = packs_for(size);
    for (int k = 0; k < size; ++k, covariance += packs) {
        const gr_complex factor = add * std::conj(gains[k / lanes].get(k % lanes));
        for (int row = k / lanes; row < packs; ++row) {
            covariance[row].re *= keep;
            covariance[row].im *= keep;
            add_product(covariance[row], gains[row], factor);
        }
    }
}

} // namespace

active_subspace::active_subspace(const component_fit& fit)
{
    // Mixing in a component that lives between or beyond the pilots would amplify their noise.
    constexpr double most_amplification = 16;
    const Eigen::VectorXd energies = fit.basis().energies();
    double best = 0;
    for (int k = 0; k < energies.size(); ++k) {
        best = std::max(best, fit.period_pilot_energy(k) / energies[k]);
        d_pilot_energy = std::max(d_pilot_energy, fit.period_pilot_energy(k));
    }
    for (int k = 0; k < energies.size(); ++k)
        if (fit.period_pilot_energy(k) * most_amplification > best * energies[k])
            d_members.push_back(k);
    d_gains.resize(packs_for(size()));
    d_covariance.resize(d_gains.size() * size());
    restart();
}

void active_subspace::restart()
{
    d_directions.setIdentity(size(), size());
    d_noise.setZero(size());
    std::fill(d_covariance.begin(), d_covariance.end(), pack{});
    d_weight = d_squared_weight = d_count = 0;
    d_observed = d_examined_at = 0;
    d_rotated = false;
}

void active_subspace::observe(const component_fit& fit,
                              const resonator_bank& prior,
                              double noise,
                              double rate)
{
    double precision = 0, pilot_energy = 0;
    for (const int k : d_members) {
        precision += fit.precision(k);
        pilot_energy += fit.period_pilot_energy(k);
    }
    if (!(precision > 0))
        return;
    const double typical = precision / pilot_energy;
    rate = std::max(rate, 1 / static_cast<double>(++d_observed));
    d_count += rate * (fit.count() - d_count);
    const double weight = rate * typical * noise * typical * noise;
    for (int i = 0; i < size(); ++i) {
        // Each innovation counts by its precision, so one that is barely seen stays small.
        const int k = d_members[i];
        const double per_expected = 1 / (typical * fit.period_pilot_energy(k));
        const complex128 gain = prior.mean(k) + fit.change(k) * per_expected *
                                                    (fit.precision(k) + 1 / prior.variance(k));
        const double share = fit.period_pilot_energy(k) / d_pilot_energy;
        d_gains[i / lanes].set(i % lanes, gr_complex(std::sqrt(share) * gain));
        d_noise[i] = (1 - rate) * d_noise[i] +
                     weight * share * fit.precision(k) * per_expected * per_expected;
    }
    blend_outer_product(d_covariance.data(), d_gains.data(), size(), static_cast<float>(1 - rate),
                        static_cast<float>(weight));
    d_weight = (1 - rate) * d_weight + weight;
    d_squared_weight = (1 - rate) * (1 - rate) * d_squared_weight + weight * weight;
}

bool active_subspace::is_due(double cycles, bool stale) const
{
    if (size() < 2 || d_observed == 0)
        return false;
    if (!d_rotated && (looks() < 64 + 2 * size() || looks() * cycles < least_cycles))
        return false;
    // The wait grows with the size, to keep the decompositions a small part of the work.
    const double wait = stale && d_rotated ? std::max(32.0, 1.0 * size())
                                           : std::max({ 256.0, 16.0 * size(), looks() / 4 });
    return static_cast<double>(d_observed - d_examined_at) >=
           std::min(wait, static_cast<double>(d_examined_at) / 2);
}

matrix active_subspace::signal_covariance() const
{
    matrix covariance(size(), size());
    for (int k = 0; k < size(); ++k) {
        for (int row = k; row < size(); ++row) {
            covariance(row, k) = d_covariance[k * d_gains.size() + row / lanes].get(row % lanes);
            covariance(k, row) = std::conj(covariance(row, k));
        }
        covariance(k, k) = covariance(k, k).real() - d_noise[k];
    }
    return covariance;
}

//! The designed components are in order of delay. Idle ones stay so, and a new path wakes few.
void active_subspace::sort_by_delay(Eigen::Ref<matrix> directions) const
{
    const matrix designed = product(d_directions, directions);
    const matrix ranked = Eigen::VectorXd::LinSpaced(size(), 1, size()).asDiagonal() * designed;
    directions =
        product(directions, hermitian_eigensystem(product(designed.adjoint(), ranked)).vectors);
}

std::optional<component_rotation> active_subspace::rotate(const component_fit& fit, double cycles)
{
    d_examined_at = d_observed;
    matrix covariance = signal_covariance();
    auto [values, turn] = hermitian_eigensystem(covariance);
    // Noise alone spreads the eigenvalues up to the Marchenko-Pastur edge.
    const double edge = std::pow(1 + std::sqrt(size() / looks()), 2) - 1;
    const auto idle = (values.array() < 1.6 * edge * d_noise.mean()).count();
    if (!d_rotated && looks() * cycles < least_cycles + static_cast<double>(size() - idle))
        return std::nullopt;
    // Too few pilots to separate the components leave errors in the covariance that pass for paths.
    constexpr double clear_of_aliases = 30;
    if (!d_rotated && d_count < size() && values[0] < clear_of_aliases * d_noise.mean())
        return std::nullopt;
    d_rotated = true;
    if (idle > 1)
        sort_by_delay(turn.rightCols(idle));
    covariance = product(product(turn.adjoint(), covariance), turn);
    d_directions = product(d_directions, turn);
    d_noise = turn.cwiseAbs2().transpose() * d_noise;

    const int all = fit.basis().size();
    component_rotation rotation{ matrix::Identity(all, all), matrix::Identity(all, all),
                                 Eigen::VectorXd::Zero(all) };
    for (int from = 0; from < size(); ++from) {
        const double scale = std::sqrt(fit.period_pilot_energy(d_members[from]) / d_pilot_energy);
        rotation.powers[d_members[from]] = covariance(from, from).real() / d_weight;
        covariance(from, from) += d_noise[from];
        for (int to = 0; to < size(); ++to) {
            rotation.gains(d_members[to], d_members[from]) = std::conj(turn(from, to)) * scale;
            rotation.functions(d_members[from], d_members[to]) = turn(from, to) / scale;
            d_covariance[from * d_gains.size() + to / lanes].set(to % lanes,
                                                                 gr_complex(covariance(to, from)));
        }
    }
    return rotation;
}

} // namespace gr::chanpred::kernel

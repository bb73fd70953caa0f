// SPDX-License-Identifier: GPL-3.0-or-later
#include "component_fit.h"
#include <algorithm>

namespace gr::chanpred::kernel {

namespace {

CHANPRED_VECTORISED void
subtract_scaled(const gr_complex* values, float scale, size_t count, gr_complex* from)
{
    const auto* parts = reinterpret_cast<const float*>(values);
    auto* rest = reinterpret_cast<float*>(from);
#pragma omp simd
    for (size_t i = 0; i < 2 * count; ++i)
        rest[i] -= scale * parts[i];
}

CHANPRED_VECTORISED double weighted_error_energy(const std::vector<observation>& seen,
                                                 const gr_complex* errors)
{
    const observation* each = seen.data();
    const auto* parts = reinterpret_cast<const float*>(errors);
    const size_t count = seen.size();
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; ++i)
        sum += each[i].weight * (parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1]);
    return sum;
}

} // namespace

component_fit::component_fit(frequency_basis basis, const std::vector<double>& weights)
    : d_basis(std::move(basis)),
      d_period_weights(weights.begin() + d_basis.band().first_seen,
                       weights.begin() + d_basis.band().last_seen),
      d_innovation(d_period_weights.size()),
      d_residual(d_period_weights.size()),
      d_values(d_period_weights.size()),
      d_shares(d_period_weights.size()),
      d_row(d_basis.row_size()),
      d_terms(d_basis.size()),
      d_packed(packs_for(d_basis.size())),
      d_pilot_energy(d_basis.size()),
      d_precision(d_basis.size()),
      d_preconditioner(d_basis.size()),
      d_change(d_basis.size()),
      d_gradient(d_basis.size()),
      d_direction(d_basis.size())
{
    d_seen.reserve(d_period_weights.size());
    find_period_pilot_energies();
}

void component_fit::rotate(const matrix& mix)
{
    d_basis.rotate(mix);
    find_period_pilot_energies();
}

void component_fit::restore()
{
    if (d_basis.restore())
        find_period_pilot_energies();
}

void component_fit::find_period_pilot_energies()
{
    d_seen.clear();
    for (int row = 0; row < static_cast<int>(d_period_weights.size()); ++row)
        if (d_period_weights[row] > 0)
            d_seen.push_back({ d_basis.band().first_seen + row, d_period_weights[row], {} });
    d_period_pilots = d_seen.size();
    find_pilot_energies();
    d_period_pilot_energy = d_pilot_energy;
}

misfit component_fit::load(const std::vector<observation>& all,
                           const resonator_bank& prior,
                           band_response& expected)
{
    const auto before = [](const observation& seen, int bin) { return seen.bin < bin; };
    d_seen.assign(std::lower_bound(all.begin(), all.end(), d_basis.band().first_seen, before),
                  std::lower_bound(all.begin(), all.end(), d_basis.band().last_seen, before));

    if (is_crowded()) {
        const gr_complex* row = expected.gains(d_basis, prior);
        const int first = d_basis.band().first_seen;
        for (size_t i = 0; i < d_seen.size(); ++i)
            d_innovation[i] = d_seen[i].gain - row[d_seen[i].bin - first];
    } else {
        for (int k = 0; k < d_basis.size(); ++k)
            d_packed[k / lanes].set(k % lanes, gr_complex(prior.mean(k)));
        d_basis.evaluate(d_seen, d_packed.data(), packs_for(d_basis.size()), d_values.data());
        for (size_t i = 0; i < d_seen.size(); ++i)
            d_innovation[i] = d_seen[i].gain - d_values[i];
    }

    find_pilot_energies();
    return { energy(d_innovation), static_cast<double>(d_seen.size()) };
}

misfit component_fit::solve(const resonator_bank& prior, double noise)
{
    find_precisions(prior, noise);
    for (int k = 0; k < d_basis.size(); ++k) {
        d_preconditioner[k] = prior.variance(k) / (noise + d_pilot_energy[k] * prior.variance(k));
        d_change[k] = d_direction[k] = 0;
    }
    if (d_seen.empty())
        return {};
    const int coupled = count_coupled(prior, noise);
    find_changes(prior, noise, coupled);
    const double left = std::max(energy(d_residual) - find_faint_changes(coupled), 0.0);

    // Two bounds on the degrees of freedom that the fit used: the first is exact if the
    // components are orthogonal on these pilots, the second if the pilots' errors are independent.
    const auto count = static_cast<double>(d_seen.size());
    double by_component = 0, error = 0;
    for (int k = 0; k < d_basis.size(); ++k) {
        const double share = d_pilot_energy[k] * prior.variance(k);
        by_component += share / (noise + share);
        error += share;
    }
    const double by_pilot = count * error / (count * noise + error);
    return { left, count - std::min(by_component, by_pilot) };
}

void component_fit::find_pilot_energies()
{
    std::fill_n(d_shares.begin(), d_seen.size(), 1.0F);
    d_basis.project_power(d_seen, d_shares.data(), d_packed.data());
    for (int k = 0; k < d_basis.size(); ++k)
        d_pilot_energy[k] = d_packed[k / lanes].re[k % lanes];
}

//! True if this symbol's weights are those of the whole period, scaled.
bool component_fit::sees_orthogonal_components() const
{
    const auto share = [this](const observation& seen) {
        return d_period_weights[seen.bin - d_basis.band().first_seen] / seen.weight;
    };
    if (d_seen.empty() || d_seen.size() != d_period_pilots)
        return d_seen.empty();
    const float first = share(d_seen.front());
    return std::all_of(d_seen.begin(), d_seen.end(), [&](const observation& seen) {
        return std::abs(share(seen) - first) < 1e-4F * first;
    });
}

void component_fit::find_precisions(const resonator_bank& prior, double noise)
{
    for (int k = 0; k < d_basis.size(); ++k)
        d_precision[k] = d_pilot_energy[k] / noise;
    if (sees_orthogonal_components())
        return;

    // Message passing: what stays unknown of the components acts as noise on each pilot.
    const double disturbance = mean_disturbance(prior, noise);
    constexpr double slight = 1.02;
    if (disturbance < slight * noise) {
        for (int k = 0; k < d_basis.size(); ++k)
            d_precision[k] = d_pilot_energy[k] / disturbance;
        return;
    }
    for (int k = 0; k < d_basis.size(); ++k)
        d_packed[k / lanes].re[k % lanes] =
            static_cast<float>(prior.variance(k) * disturbance /
                               (disturbance + d_pilot_energy[k] * prior.variance(k)));
    d_basis.evaluate_power(d_seen, d_packed.data(), d_shares.data());
    for (size_t i = 0; i < d_seen.size(); ++i)
        d_shares[i] = 1 / (static_cast<float>(noise) + d_seen[i].weight * d_shares[i]);
    d_basis.project_power(d_seen, d_shares.data(), d_packed.data());
    for (int k = 0; k < d_basis.size(); ++k)
        d_precision[k] = d_packed[k / lanes].re[k % lanes];
}

//! The messages' fixed point if all pilots were alike, by Newton's method from above.
double component_fit::mean_disturbance(const resonator_bank& prior, double noise) const
{
    const auto count = static_cast<double>(d_seen.size());
    double error = 0;
    for (int k = 0; k < d_basis.size(); ++k)
        error += d_pilot_energy[k] * prior.variance(k);
    double disturbance = noise + error / count;
    for (int step = 0; step < 4 && disturbance > 1.01 * noise; ++step) {
        double excess = count * (disturbance - noise), slope = count;
        for (int k = 0; k < d_basis.size(); ++k) {
            const double own = d_pilot_energy[k] * prior.variance(k);
            const double gain = own / (disturbance + own);
            excess -= disturbance * gain;
            slope -= gain * gain;
        }
        disturbance = std::max(noise, disturbance - excess / std::max(slope, 1e-9));
    }
    return disturbance;
}

//! With so many observations, a whole row is quicker to sum than their bins one by one.
bool component_fit::is_crowded() const { return 3 * d_seen.size() > d_period_weights.size(); }

//! How many leading components must be solved for together. The rest move too little to interact.
int component_fit::count_coupled(const resonator_bank& prior, double noise) const
{
    constexpr double most_of_one = 0.25;
    const double most_of_all = std::max(2.0, static_cast<double>(d_seen.size()) / 20);
    int coupled = d_basis.size();
    for (double sum = 0; coupled > lanes; --coupled) {
        const double share = d_pilot_energy[coupled - 1] * prior.variance(coupled - 1);
        sum += share;
        if (share > most_of_one * noise || sum > most_of_all * noise)
            break;
    }
    return std::min(lanes * packs_for(coupled), d_basis.size());
}

void component_fit::evaluate_direction(int components)
{
    if (!is_crowded()) {
        for (int k = 0; k < components; ++k)
            d_packed[k / lanes].set(k % lanes, gr_complex(d_direction[k]));
        return d_basis.evaluate(d_seen, d_packed.data(), packs_for(components), d_values.data());
    }
    d_terms.resize(components);
    for (int k = 0; k < components; ++k)
        d_terms[k] = { k, gr_complex(d_direction[k]) };
    d_basis.synthesise(d_terms, nullptr, d_row.data());
    const int first = d_basis.band().first_seen;
    for (size_t i = 0; i < d_seen.size(); ++i)
        d_values[i] = d_row[d_seen[i].bin - first];
}

//! Fits each component from \p first on to the residual, alone. Returns the energy that this saves.
double component_fit::find_faint_changes(int first)
{
    d_basis.project(d_seen, d_residual.data(), packs_for(first), packs_for(d_basis.size()),
                    d_packed.data());
    double saved = 0;
    for (int k = first; k < d_basis.size(); ++k) {
        const complex128 gradient = d_packed[k / lanes].get(k % lanes);
        d_change[k] = d_preconditioner[k] * gradient;
        saved += d_preconditioner[k] * (2 - d_preconditioner[k] * d_pilot_energy[k]) *
                 std::norm(gradient);
    }
    return saved;
}

//! Conjugate gradients on (noise / variances + Gram); one step is exact if the Gram is diagonal.
void component_fit::find_changes(const resonator_bank& prior, double noise, int components)
{
    constexpr int max_steps = 24;
    const double negligible = 1e-3 * noise * d_basis.size();
    std::copy_n(d_innovation.begin(), d_seen.size(), d_residual.begin());

    double previous = 1;
    for (int step = 0; step < max_steps; ++step) {
        d_basis.project(d_seen, d_residual.data(), 0, packs_for(components), d_packed.data());
        double remaining = 0;
        for (int k = 0; k < components; ++k) {
            d_gradient[k] = complex128(d_packed[k / lanes].get(k % lanes)) -
                            noise / prior.variance(k) * d_change[k];
            remaining += d_preconditioner[k] * std::norm(d_gradient[k]);
        }
        if (remaining <= (step ? negligible : 0))
            break;

        double curvature = 0;
        for (int k = 0; k < components; ++k) {
            d_direction[k] =
                d_preconditioner[k] * d_gradient[k] + remaining / previous * d_direction[k];
            curvature += noise / prior.variance(k) * std::norm(d_direction[k]);
        }
        evaluate_direction(components);
        const double length = remaining / (curvature + energy(d_values));
        for (int k = 0; k < components; ++k)
            d_change[k] += length * d_direction[k];
        subtract_scaled(d_values.data(), static_cast<float>(length), d_seen.size(),
                        d_residual.data());
        previous = remaining;
    }
}

double component_fit::energy(const std::vector<gr_complex>& errors) const
{
    return weighted_error_energy(d_seen, errors.data());
}

} // namespace gr::chanpred::kernel

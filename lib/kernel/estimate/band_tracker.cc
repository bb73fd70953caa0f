// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_tracker.h"
#include <algorithm>
#include <limits>

namespace gr::chanpred::kernel {

namespace {

//! The result stays well within the range of a float, whatever the input's level.
CHANPRED_VECTORISED void write_scaled(const float* values, double scale, int count, float* scaled)
{
    if (scale > 1e-15 && scale < 1e15) {
        const auto factor = static_cast<float>(scale);
#pragma omp simd
        for (int i = 0; i < count; ++i)
            scaled[i] = factor * values[i];
        return;
    }
    constexpr double largest = std::numeric_limits<float>::max() / 1e3;
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const double value = scale * values[i], above = value > -largest ? value : -largest;
        scaled[i] = static_cast<float>(above < largest ? above : largest);
    }
}

} // namespace

band_tracker::band_tracker(component_fit fit, int order)
    : d_fit(std::move(fit)),
      d_bank(size(), order),
      d_subspace(d_fit),
      d_probe_shares(size()),
      d_rotated_powers(size()),
      d_power_sums(size()),
      d_response(d_fit.basis())
{}

void band_tracker::restart(double level)
{
    d_fit.restore();
    d_subspace.restart();
    for (int k = 0; k < size(); ++k) {
        d_probe_shares[k] = d_fit.period_pilot_energy(k);
        d_bank.set_power(k, level);
        d_power_sums[k] = {};
    }
    forget_gains();
    d_prior_share = 1;
}

void band_tracker::forget_gains()
{
    d_bank.restart();
    d_response.forget();
}

misfit band_tracker::load(const std::vector<observation>& all)
{
    d_bank.settle();
    return d_fit.load(all, d_bank, d_response);
}

void band_tracker::inflate_variance(double fraction, double least)
{
    for (int k = 0; k < size(); ++k)
        d_bank.add_uncertainty(k, fraction + least / d_bank.power(k));
}

double band_tracker::period_pilot_energy() const
{
    double sum = 0;
    for (int k = 0; k < size(); ++k)
        sum += d_fit.period_pilot_energy(k);
    return sum;
}

void band_tracker::add_expected(expected_energy& sum) const
{
    for (int k = 0; k < size(); ++k) {
        sum.error += d_fit.pilot_energy(k) * d_bank.variance(k);
        sum.pilot_energy += d_fit.pilot_energy(k);
        sum.signal += d_fit.pilot_energy(k) * d_bank.power(k);
    }
}

void band_tracker::commit(double noise, double level, double rate)
{
    constexpr double subspace_pace = 0.7; // directions take more measurements than powers do
    d_subspace.observe(d_fit, d_bank, noise, subspace_pace * rate);
    d_noise = noise;
    d_prior_share *= 0.9;
    d_probe = {};
    double probe_noise = 0;
    for (int k = 0; k < size(); ++k) {
        const double precision = std::max(d_fit.precision(k), 1e-20), spread = 1 / precision;
        const complex128 raw = d_bank.mean(k) + d_fit.change(k) * (1 + spread / d_bank.variance(k));
        d_bank.observe(k, d_fit.change(k), precision);

        auto& sums = d_power_sums[k];
        const double weight = precision * noise * precision * noise;
        sums.weighted += rate * (weight * (std::norm(raw) - spread) - sums.weighted);
        sums.weight += rate * (weight - sums.weight);
        sums.recent += (weight * (std::norm(raw) - 2 * spread) - sums.recent) / 16;
        update_power(k, level, rate);

        const complex128 share = d_probe_shares[k];
        d_probe.value += share * raw;
        d_probe.power += std::norm(share) * d_bank.power(k);
        probe_noise += std::norm(share) * spread;
    }
    d_probe.precision = 1 / probe_noise;
    d_bank.correct();

    constexpr double idle_snr = 0.5; // in one symbol
    double error = 0;
    for (const int k : d_subspace.members()) {
        const double precision = d_fit.precision(k);
        d_response.set_idle(k, d_bank.power(k) * precision < idle_snr ? precision : 0);
        error += d_bank.variance(k) * precision;
    }
    d_response.note_observation(error);
}

void band_tracker::update_power(int component, double level, double rate)
{
    constexpr double least_weight = 1e-60;
    const auto& sums = d_power_sums[component];
    // A component that the pilots barely see keeps the model's power. An idle one keeps a
    // fraction of the measurement's own error, from which it can come back.
    const double per_weight = 1 / (sums.weight + least_weight);
    const double uncertainty = d_noise * d_noise * rate * per_weight;
    // A path that has just appeared is not yet in the long average.
    const double sudden =
        std::max(sums.recent * per_weight, std::norm(d_bank.mean(component))) * 0.5;
    const double measured =
        std::max({ sums.weighted * per_weight, sudden, 0.3 * std::sqrt(uncertainty) });
    const double measured_share =
        (1 - d_prior_share) * level * level / (level * level + uncertainty);
    d_bank.set_power(component, measured_share * measured + (1 - measured_share) * level);
}

bool band_tracker::follow_paths(double cycles, double level, double rate)
{
    if (!d_subspace.is_due(cycles, true) || !d_subspace.is_due(cycles, is_stale()))
        return false;
    const auto rotation = d_subspace.rotate(d_fit, cycles);
    if (!rotation)
        return true;
    const auto& members = d_subspace.members();
    double weight = 0;
    for (const int k : members)
        weight += d_power_sums[k].weight / std::pow(d_fit.period_pilot_energy(k), 2);
    weight /= static_cast<double>(members.size());

    d_fit.rotate(rotation->functions);
    d_bank.rotate(rotation->gains);
    d_response.forget();
    d_probe_shares *= rotation->functions;
    for (const int k : members) {
        const double own_weight = weight * std::pow(d_fit.period_pilot_energy(k), 2);
        d_power_sums[k] = { own_weight * rotation->powers[k], own_weight, 0 };
        update_power(k, level, rate);
        d_rotated_powers[k] = d_bank.power(k);
    }
    return true;
}

//! A path that moves or appears leaks into many idle components at once.
bool band_tracker::is_stale() const
{
    int risen = 0;
    for (const int k : d_subspace.members())
        risen += d_bank.power(k) >
                 4 * d_rotated_powers[k] + 0.2 * d_noise / d_fit.period_pilot_energy(k);
    return risen >= 3;
}

void band_tracker::add_motion(motion_moments& sum, double doppler) const
{
    for (int k = 0; k < size(); ++k) {
        const motion_moments own = d_bank.motion(k, doppler);
        sum.power += d_fit.period_pilot_energy(k) * own.power;
        sum.turn += d_fit.period_pilot_energy(k) * own.turn;
        sum.speed += d_fit.period_pilot_energy(k) * own.speed;
    }
}

void band_tracker::write(double scale, gr_complex* response, float* variance)
{
    const sub_band& band = d_fit.basis().band();
    const int skipped = band.first - band.first_seen, count = band.last - band.first;
    write_scaled(reinterpret_cast<const float*>(d_response.gains(d_fit.basis(), d_bank) + skipped),
                 scale, 2 * count, reinterpret_cast<float*>(response + band.first));
    if (!variance)
        return;
    d_bank.preview_variances();
    write_scaled(d_response.variances(d_fit.basis(), d_bank) + skipped, scale * scale, count,
                 variance + band.first);
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_tracker.h"
#include <algorithm>
#include <limits>

namespace gr::chanpred::kernel {

band_tracker::band_tracker(component_fit fit, int order)
    : d_fit(std::move(fit)),
      d_bank(size(), order),
      d_evidence(size()),
      d_gains(size()),
      d_variances(size())
{}

void band_tracker::restart(double level)
{
    for (int k = 0; k < size(); ++k) {
        d_bank.set_power(k, level);
        d_evidence[k] = {};
    }
    d_bank.restart();
    d_unproven = 1;
}

void band_tracker::doubt(double fraction)
{
    for (int k = 0; k < size(); ++k)
        d_bank.doubt(k, fraction);
}

double band_tracker::period_exposure() const
{
    double sum = 0;
    for (int k = 0; k < size(); ++k)
        sum += d_fit.period_exposure(k);
    return sum;
}

void band_tracker::add_expected(expected_energy& sum) const
{
    for (int k = 0; k < size(); ++k) {
        sum.error += d_fit.exposure(k) * d_bank.variance(k);
        sum.signal += d_fit.exposure(k) * d_bank.power(k);
    }
}

void band_tracker::commit(double noise, double level, double rate)
{
    constexpr double least_weight = 1e-60;
    d_unproven *= 0.9;
    d_probe = {};
    double probe_noise = 0;
    for (int k = 0; k < size(); ++k) {
        const double precision = std::max(d_fit.precision(k), 1e-20);
        const complex128 raw =
            d_bank.mean(k) + d_fit.change(k) * (1 + 1 / (precision * d_bank.variance(k)));
        d_bank.observe(k, d_fit.change(k), precision);

        auto& evidence = d_evidence[k];
        const double weight = precision * noise * precision * noise;
        evidence.weighted += rate * (weight * (std::norm(raw) - 1 / precision) - evidence.weighted);
        evidence.weight += rate * (weight - evidence.weight);
        // A component that the pilots barely see keeps the model's power. An idle one keeps a
        // fraction of the measurement's own error, from which it can come back.
        const double per_weight = 1 / (evidence.weight + least_weight);
        const double uncertainty = noise * noise * rate * per_weight;
        const double measured =
            std::max(evidence.weighted * per_weight, 0.3 * std::sqrt(uncertainty));
        const double trust = (1 - d_unproven) * level * level / (level * level + uncertainty);
        d_bank.set_power(k, trust * measured + (1 - trust) * level);

        const double share = d_fit.period_exposure(k);
        d_probe.value += share * raw;
        d_probe.power += share * share * d_bank.power(k);
        probe_noise += share * share / precision;
    }
    d_probe.precision = 1 / probe_noise;
    d_bank.correct();
}

void band_tracker::write(double scale, gr_complex* response, float* variance)
{
    // Leaves room for the sum over components, whatever the input's level.
    constexpr double largest = std::numeric_limits<float>::max() / 1e4;
    const auto bounded = [=](double value) {
        return static_cast<float>(std::min(std::max(value, -largest), largest));
    };
    for (int k = 0; k < size(); ++k) {
        const complex128 gain = scale * d_bank.mean(k);
        d_gains[k] = { bounded(gain.real()), bounded(gain.imag()) };
    }
    d_fit.basis().synthesise(d_gains.data(), response);
    if (!variance)
        return;
    for (int k = 0; k < size(); ++k)
        d_variances[k] = bounded(scale * scale * d_bank.variance(k));
    d_fit.basis().synthesise_variance(d_variances.data(), variance);
}

} // namespace gr::chanpred::kernel

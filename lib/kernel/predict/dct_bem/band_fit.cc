// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_fit.h"

namespace gr::chanpred::kernel {

band_fit::band_fit(const cascade& bank, const doppler_band& band)
{
    const int features = bank.wide_features();
    const int points = 4 * features + 16;
    d_frequencies.resize(points);
    d_amplitudes.resize(points);
    d_responses.resize(features, points);
    for (int i = 0; i < points; ++i) {
        // Half Jakes and half flat: within a few tenths of a dB of the best for either.
        const double angle = pi * (i + 0.5) / points;
        d_frequencies[i] = band.centre + band.half_width * std::cos(angle);
        d_amplitudes[i] = std::sqrt(1 + std::sin(angle) * pi / 2);
    }
    d_amplitudes.normalize();
    for (int i = 0; i < points; ++i)
        d_responses.col(i) =
            bank.response(d_frequencies[i], features).conjugate() * d_amplitudes[i];

    const matrix covariance = product(d_responses, d_responses.adjoint());
    const double rounding = 1e-15 * covariance.trace().real();
    for (int rung = 0; rung < rungs; ++rung) {
        double noise = std::max(std::pow(10.0, -rung_snr_db(rung) / 10), rounding);
        do {
            d_factors[rung] = covariance + noise * matrix::Identity(features, features);
            noise *= 10;
        } while (!cholesky_in_place(d_factors[rung]));
    }
}

band_fit::fit band_fit::at(double horizon) const
{
    column wanted(d_frequencies.size());
    for (Eigen::Index i = 0; i < wanted.size(); ++i)
        wanted[i] = std::polar(d_amplitudes[i], 2 * pi * d_frequencies[i] * horizon);
    const column correlation = d_responses * wanted;

    fit result{ correlation.replicate(1, rungs), Eigen::VectorXd(rungs) };
    for (int rung = 0; rung < rungs; ++rung) {
        solve_lower(d_factors[rung], result.weights.col(rung));
        result.error[rung] = std::max(1e-15, 1 - result.weights.col(rung).squaredNorm());
        solve_lower_adjoint(d_factors[rung], result.weights.col(rung));
    }
    return result;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/predict/dct_bem/band_fit.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_band_fit)

BOOST_AUTO_TEST_CASE(the_weights_advance_every_tone_of_the_band)
{
    const doppler_band band{ 0.02, 0.01 };
    const cascade bank(band, 12, 0);
    constexpr double horizon = 20.5;
    const band_fit::fit found = band_fit(bank, band).at(horizon);
    const auto miss = [&](double frequency) {
        const column features = bank.response(frequency, bank.wide_features());
        complex128 sum = -std::polar(1.0, 2 * pi * frequency * horizon);
        for (int i = 0; i < features.size(); ++i)
            sum += features[i] * found.weights(i, 9);
        return std::abs(sum);
    };
    for (int step = 0; step <= 20; ++step)
        BOOST_TEST(miss(0.01 + 0.001 * step) < 0.01, "at step " << step);
    BOOST_TEST(miss(-0.02) > 0.5);
}

// Kolmogorov and Szego: the error one row ahead, noise included, is the spectrum's geometric mean.
BOOST_AUTO_TEST_CASE(the_stated_error_is_the_least_that_the_spectrum_allows)
{
    const doppler_band band{ 0, 0.05 };
    const band_fit::fit found = band_fit(cascade(band, 16, 0), band).at(1);
    for (const int rung : { 1, 2, 3 }) {
        const double noise = std::pow(10, -band_fit::rung_snr_db(rung) / 10);
        constexpr int points = 2000;
        double log_mean = 0;
        for (int i = 0; i < points; ++i) {
            const double sine = std::sin(pi * (i + 0.5) / points);
            const double density = (1 / (pi * sine) + 0.5) / (2 * band.half_width);
            log_mean += std::log1p(density / noise) * band.half_width * sine * pi / points;
        }
        const double ratio = found.error[rung] / (noise * std::expm1(log_mean));
        BOOST_TEST((ratio > 0.999 && ratio < 1.1), "rung " << rung << " has " << ratio);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel

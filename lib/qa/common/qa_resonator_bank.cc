// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/resonator_bank.h"
#include "qa/matrices.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_resonator_bank)

//! The autocorrelation of white noise behind a Chebyshev filter of 2 * order poles, at a lag in
//! cycles of its band edge.
double chebyshev_correlation(int order, double cycles)
{
    double sum = 0, total = 0;
    for (int step = 0; step < 8000; ++step) {
        const double frequency = (step + 0.5) / 400;
        const double polynomial = frequency < 1 ? std::cos(2 * order * std::acos(frequency))
                                                : std::cosh(2 * order * std::acosh(frequency));
        const double density = 1 / (1 + 0.25 * polynomial * polynomial);
        sum += density * std::cos(2 * pi * frequency * cycles);
        total += density;
    }
    return sum / total;
}

void observe_all(resonator_bank& bank, const matrix& values, double noise)
{
    for (int gain = 0; gain < values.size(); ++gain) {
        const double kalman_gain = bank.variance(gain) / (bank.variance(gain) + noise);
        bank.observe(gain, kalman_gain * (values(gain) - bank.mean(gain)), 1 / noise);
    }
    bank.correct();
}

BOOST_AUTO_TEST_CASE(it_equals_the_wiener_predictor_of_its_spectrum_at_uneven_times)
{
    constexpr int gains = 9, count = 6, target = 30; // one gain more than a vector holds
    constexpr std::array<int, count> times{ 0, 1, 4, 11, 12, 25 };
    constexpr double doppler = 0.02, noise = 0.05, power = 3;
    qa::noise draw(1);
    for (const int order : { 2, 3, 6 }) {
        const matrix seen = qa::random_matrix(gains, count, draw);
        resonator_bank bank(gains, order);
        bank.set_doppler(doppler);
        for (int gain = 0; gain < gains; ++gain)
            bank.set_power(gain, power);
        bank.restart();
        matrix covariance(count, count), cross(count, 1);
        for (int i = 0; i < count; ++i) {
            observe_all(bank, seen.col(i), noise);
            bank.advance((i + 1 < count ? times[i + 1] : target) - times[i]);
            cross(i) = power * chebyshev_correlation(order, doppler * (target - times[i]));
            for (int j = 0; j <= i; ++j)
                covariance(i, j) = covariance(j, i) =
                    power * chebyshev_correlation(order, doppler * (times[i] - times[j])) +
                    (i == j ? noise : 0);
        }
        matrix weights = cross;
        BOOST_REQUIRE(solve_positive(covariance, weights));
        const matrix wanted = qa::times(seen, weights);
        const double variance = power - qa::times(cross.transpose(), weights)(0).real();
        for (int gain = 0; gain < gains; ++gain) {
            BOOST_TEST(std::abs(bank.mean(gain) - wanted(gain)) < 1e-6);
            BOOST_TEST(std::abs(bank.variance(gain) - variance) < 1e-6);
        }
    }
}

BOOST_AUTO_TEST_CASE(rotating_the_gains_commutes_with_prediction)
{
    constexpr int gains = 10;
    qa::noise draw(2);
    resonator_bank plain(gains, 3);
    plain.set_doppler(0.02);
    for (int symbol = 0; symbol < 5; ++symbol) {
        plain.advance(1);
        observe_all(plain, qa::random_matrix(gains, 1, draw), 0.1);
    }
    const matrix mix = qa::random_matrix(gains, gains, draw);
    resonator_bank rotated = plain;
    rotated.rotate(mix);
    plain.advance(7);
    rotated.advance(7);
    matrix before(gains, 1), after(gains, 1);
    for (int gain = 0; gain < gains; ++gain) {
        before(gain) = plain.mean(gain);
        after(gain) = rotated.mean(gain);
    }
    BOOST_TEST(qa::mismatch(after, qa::times(mix, before)) < 1e-12);
}

BOOST_AUTO_TEST_CASE(coasting_gives_what_single_steps_give)
{
    resonator_bank stepped(1, 5);
    stepped.set_doppler(0.02);
    stepped.observe(0, { 0.5, -1 }, 100);
    stepped.correct();
    resonator_bank coasted = stepped;
    for (int symbol = 0; symbol < 7; ++symbol) {
        stepped.advance(1);
        coasted.coast(1);
        coasted.preview_variances();
        BOOST_TEST(std::abs(coasted.mean(0) - stepped.mean(0)) < 1e-12);
        BOOST_TEST(std::abs(coasted.variance(0) - stepped.variance(0)) < 1e-9);
    }
    stepped.advance(1);
    coasted.advance(1);
    BOOST_TEST(std::abs(coasted.variance(0) - stepped.variance(0)) < 1e-9);
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel

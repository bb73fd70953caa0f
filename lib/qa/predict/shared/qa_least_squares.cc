// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/predict/shared/least_squares.h"
#include "qa/support.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_least_squares)

BOOST_AUTO_TEST_CASE(exact_samples_give_back_the_weights_of_each_target)
{
    constexpr int features = 11;
    qa::noise draw(1);
    const std::vector<gr_complex> wanted = draw.values(size_t{ 2 } * features);
    least_squares fit(features, 2);
    BOOST_TEST(!fit.factorise());
    for (int n = 0; n < 37; ++n) {
        std::vector<gr_complex> sample = draw.values(features);
        sample.resize(features + 2);
        for (int i = 0; i < 2 * features; ++i)
            sample[features + i / features] += wanted[i] * sample[i % features];
        fit.add(sample.data(), 1 + n);
    }
    BOOST_REQUIRE(fit.factorise());
    const auto found = fit.weights(features);
    for (int i = 0; i < 2 * features; ++i)
        BOOST_TEST(std::abs(gr_complex(found(i % features, i / features)) - wanted[i]) < 1e-5);
}

BOOST_AUTO_TEST_CASE(a_leading_subset_is_fitted_without_the_other_features)
{
    least_squares fit(2, 1);
    for (const float x : { 1.0F, 2.0F, 6.0F }) {
        const std::array<gr_complex, 3> sample{ 1, x, 5 * x };
        fit.add(sample.data(), 1);
    }
    BOOST_REQUIRE(fit.factorise());
    BOOST_TEST(std::abs(fit.weights(1)(0, 0) - 15.0) < 1e-8);
    BOOST_TEST(std::abs(fit.weights(2)(1, 0) - 5.0) < 1e-8);
}

BOOST_AUTO_TEST_CASE(discounts_give_an_exponential_mean_and_a_ridge_shrinks_it)
{
    least_squares fit(1, 1);
    double sum = 0;
    double weight = 0;
    for (int n = 0; n < 2000; ++n) {
        const std::array<gr_complex, 2> sample{ 1, static_cast<float>(n % 7) };
        fit.discount(0.9);
        fit.add(sample.data(), 1);
        sum = 0.9 * sum + n % 7;
        weight = 0.9 * weight + 1;
    }
    BOOST_TEST(std::abs(fit.sample_count() - (1 + 0.9) / (1 - 0.9)) < 1e-9);
    for (const double ridge : { 0.0, 3.0 }) {
        BOOST_REQUIRE(fit.factorise(ridge));
        BOOST_TEST(std::abs(fit.weights(1)(0, 0) - sum / (weight + ridge)) < 1e-9);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/error_risk.h"
#include <boost/test/unit_test.hpp>
#include <cmath>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_error_risk)

//! The definition, by a plain sum over the complex gain.
double integrated_risk(double distance, double variance)
{
    double arrives = 0, total = 0;
    for (int i = -70; i <= 70; ++i)
        for (int j = 0; j <= 70; ++j) {
            const double x = i / 10.0, y = (j + 0.5) / 10.0,
                         weight = std::exp(-(x * x + y * y) / 2);
            const double actual =
                std::hypot(distance + std::sqrt(variance) * x, std::sqrt(variance) * y);
            arrives += weight * std::pow(1 - std::erfc(actual / std::sqrt(2.0)) / 2, 128);
            total += weight;
        }
    return -std::log(arrives / total) / 128;
}

BOOST_AUTO_TEST_CASE(the_table_is_within_5_percent_of_the_integral)
{
    for (const auto& [distance, variance] : { std::pair{ 2.5F, 0.0F },
                                              { 4.3F, 0.0F },
                                              { 4.0F, 0.3F },
                                              { 6.0F, 1.7F },
                                              { 12.0F, 9.0F },
                                              { 5.0F, 20.0F } }) {
        const double ratio =
            boundary_risk(distance, variance) / integrated_risk(distance, variance);
        BOOST_TEST(std::abs(ratio - 1) < 0.05);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/bessel.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_bessel)

// DLMF 10.9.1 and 10.32.1. The midpoint rule converges geometrically on a periodic integrand.
BOOST_AUTO_TEST_CASE(both_match_their_integrals)
{
    constexpr int steps = 200;
    for (const double x : { 0.0, 1e-9, 0.3, -2.0, 7.0, 12.0, 80.0 }) {
        double ordinary = 0, modified = 0;
        for (int step = 0; step < steps; ++step) {
            const double projection = x * std::cos(M_PI * (step + 0.5) / steps);
            ordinary += std::cos(projection) / steps;
            modified += std::exp(projection) / steps;
        }
        BOOST_TEST(std::abs(bessel_j0(x) - ordinary) < 1e-13);
        BOOST_TEST(std::abs(bessel_i0(x) / modified - 1) < 1e-13);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel

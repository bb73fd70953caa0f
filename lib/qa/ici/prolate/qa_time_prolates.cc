// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ici/model/varying_channel.h"
#include "kernel/ici/prolate/time_prolates.h"
#include "qa/support.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_time_prolates)

BOOST_AUTO_TEST_CASE(the_sequences_are_the_scaled_eigenvectors_of_the_sinc_kernel)
{
    constexpr int size = 64, prefix = 16, symbols = 3, terms = 2, rows = symbols * terms;
    constexpr double doppler = 1500, per_sample = doppler / 640e3;
    const Eigen::MatrixXd found = time_prolates(qa::small_grid(), doppler, symbols, terms);
    const std::vector<float> shapes = legendre_terms(size, terms);
    const auto covariance = [&](int a, int b) {
        const int lag = (a / terms - b / terms) * (size + prefix);
        double sum = 0;
        for (int n = 0; n < size; ++n)
            for (int m = 0; m < size; ++m) {
                const double x = 2 * M_PI * per_sample * (lag + n - m);
                sum += shapes[a % terms * size + n] * shapes[b % terms * size + m] *
                       (x == 0 ? 1 : std::sin(x) / x);
            }
        return sum / (size * size);
    };
    for (int a = 0; a < rows; ++a)
        for (int b = 0; b < rows; ++b) {
            // The quadrature of the band is good to about 1e-3.
            BOOST_TEST(std::abs(found.row(a).dot(found.row(b)) - covariance(a, b)) < 2e-3);
            if (a < b) {
                BOOST_TEST(std::abs(found.col(a).dot(found.col(b))) < 1e-9);
                BOOST_TEST(found.col(a).norm() >= found.col(b).norm());
            }
        }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ici/bem/bem_gaussian.h"
#include "qa/matrices.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_bem_gaussian)

BOOST_AUTO_TEST_CASE(observations_added_in_parts_give_the_least_squares_and_its_covariance)
{
    qa::noise draw(1);
    const matrix regressors = qa::random_matrix(12, 4, draw), truth = qa::random_matrix(4, 1, draw);
    const column seen = qa::times(regressors, truth);
    bem_information information(4);
    information.add(regressors.topRows(5), seen.head(5), 0.25);
    information.add(regressors.bottomRows(7), seen.tail(7), 0.25);
    bem_moments posterior(4);
    BOOST_REQUIRE(posterior.solve(information));
    const matrix precision = 0.25 * qa::times(regressors.adjoint(), regressors);
    BOOST_TEST(qa::mismatch(posterior.mean, truth) < 1e-12);
    BOOST_TEST(qa::mismatch(qa::times(posterior.covariance, precision), matrix::Identity(4, 4)) <
               1e-12);

    bem_information again(4);
    BOOST_REQUIRE(posterior.to_information(again));
    BOOST_TEST(qa::mismatch(again.precision, precision) < 1e-12);
    BOOST_TEST(qa::mismatch(again.weighted_mean, information.weighted_mean) < 1e-12);
}

BOOST_AUTO_TEST_CASE(a_singular_precision_is_refused_and_changes_nothing)
{
    bem_moments posterior(3);
    posterior.mean[1] = 5;
    BOOST_TEST(!posterior.solve(bem_information(3)));
    BOOST_TEST(posterior.mean[1].real() == 5);
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel

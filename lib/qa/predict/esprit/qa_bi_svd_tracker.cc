// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/predict/esprit/bi_svd_tracker.h"
#include "qa/matrices.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_bi_svd_tracker)

using qa::times;

//! Table II as printed, with whole QR decompositions in place of rotations.
struct printed_tracker {
    matrix v, r_a, r_b, theta;

    void add(const matrix& h, double beta)
    {
        const Eigen::Index rank = v.cols();
        const matrix d = times(v.adjoint(), h);
        const matrix big_d = times(r_b, theta);
        matrix stacked(rank + 1, rank);
        stacked.topRows(1) = std::sqrt(1 - beta) * d.adjoint();
        stacked.bottomRows(rank) = std::sqrt(beta) * big_d;
        r_b = times(orthonormalised(stacked).adjoint(), stacked);
        matrix inverse = matrix::Identity(rank, rank);
        solve_lower_adjoint(matrix(r_b.adjoint()), inverse);
        const matrix t = times(r_a, times(big_d, inverse)).triangularView<Eigen::Upper>();
        const matrix image =
            beta * times(v, t) + (1 - beta) * times(h, times(d.adjoint(), inverse));
        const matrix next = orthonormalised(image);
        r_a = times(next.adjoint(), image);
        theta = times(v.adjoint(), next);
        v = next;
    }
};

matrix shifted_product(const matrix& basis)
{
    return times(basis.topRows(basis.rows() - 1).adjoint(), basis.bottomRows(basis.rows() - 1));
}

//! Tones of 0.3 and -1.1 radians, with random amplitudes.
column two_tones(Eigen::Index size, double noise_voltage, qa::noise& draw)
{
    const matrix amplitudes = qa::random_matrix(2, 1, draw);
    column snapshot = noise_voltage * qa::random_matrix(size, 1, draw);
    for (int i = 0; i < size; ++i)
        snapshot(i) +=
            amplitudes(0) * std::polar(1.0, 0.3 * i) + amplitudes(1) * std::polar(0.3, -1.1 * i);
    return snapshot;
}

BOOST_AUTO_TEST_CASE(it_equals_table_ii_and_its_recursion_equals_the_product)
{
    constexpr double beta = 0.95;
    qa::noise draw(1);
    for (const int rank : { 1, 2, 5 }) {
        const matrix basis = orthonormalised(qa::random_matrix(13, rank, draw));
        const matrix unit = matrix::Identity(rank, rank);
        printed_tracker printed{ basis, unit, unit, unit };
        bi_svd_tracker tracker;
        tracker.start(signal_subspace::of(basis, Eigen::VectorXd::Ones(rank)), 1 / (1 - beta));
        for (int n = 0; n < 60; ++n) {
            const column snapshot = two_tones(13, 0.2, draw);
            printed.add(snapshot, beta);
            tracker.add(snapshot, beta);
        }
        const signal_subspace found = tracker.subspace();
        const matrix overlaps = times(found.basis.adjoint(), printed.v);
        const matrix big_d = times(printed.r_b, printed.theta);
        for (int k = 0; k < rank; ++k) {
            BOOST_TEST(std::abs(std::abs(overlaps(k, k)) - 1) < 1e-10);
            BOOST_TEST(std::abs(found.powers(k) / big_d.col(k).squaredNorm() - 1) < 1e-8);
        }
        BOOST_TEST(qa::mismatch(found.upsilon, shifted_product(found.basis)) < 1e-10);
    }
}

BOOST_AUTO_TEST_CASE(clean_tones_after_silence_keep_the_basis_orthonormal_and_are_found)
{
    qa::noise draw(2);
    bi_svd_tracker tracker;
    tracker.start(signal_subspace::of(matrix::Identity(16, 6), Eigen::VectorXd::Zero(6)), 0);
    for (int n = 0; n < 5000; ++n)
        tracker.add(n < 10 ? column(column::Zero(16)) : two_tones(16, 0, draw), 0.9);
    const signal_subspace found = tracker.settle();
    BOOST_TEST(qa::mismatch(times(found.basis.adjoint(), found.basis), matrix::Identity(6, 6)) <
               1e-9);
    BOOST_TEST(qa::mismatch(found.upsilon, shifted_product(found.basis)) < 1e-9);
    for (const std::vector<Eigen::Index>& breaks : { std::vector<Eigen::Index>{}, { 3, 9 } }) {
        const column turns = eigenvalues(found.leading(2).rotation(breaks));
        for (const double tone : { 0.3, -1.1 })
            BOOST_TEST(std::min(std::abs(turns(0) - std::polar(1.0, tone)),
                                std::abs(turns(1) - std::polar(1.0, tone))) < 1e-8);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/simd.h"
#include "qa/matrices.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_linalg)

BOOST_AUTO_TEST_CASE(a_product_equals_the_plain_sums_at_awkward_sizes)
{
    qa::noise draw(1);
    for (const int rows : { 1, 7, 8, 17 })
        for (const int inner : { 1, 5, 16 }) {
            const matrix left = qa::random_matrix(rows, inner, draw);
            const matrix right = qa::random_matrix(inner, 3, draw);
            BOOST_TEST(qa::mismatch(product(left, right), qa::times(left, right)) < 1e-14);
        }
}

BOOST_AUTO_TEST_CASE(the_second_difference_has_its_known_eigenvalues_in_descending_order)
{
    constexpr int size = 9;
    matrix lower = matrix::Zero(size, size);
    for (int i = 0; i < size; ++i)
        lower(i, i) = 2;
    for (int i = 1; i < size; ++i)
        lower(i, i - 1) = std::polar(1.0, 0.3 * i); // phases leave the eigenvalues as they are
    matrix whole = lower;
    for (int i = 1; i < size; ++i)
        whole(i - 1, i) = std::conj(lower(i, i - 1));

    const eigensystem found = hermitian_eigensystem(lower);
    for (int k = 0; k < size; ++k) {
        const double value = 2 + 2 * std::cos(pi * (k + 1) / (size + 1));
        BOOST_TEST(std::abs(found.values[k] - value) < 1e-12);
        const matrix vector = found.vectors.col(k);
        BOOST_TEST(qa::mismatch(qa::times(whole, vector), value * vector) < 1e-12);
    }
}

BOOST_AUTO_TEST_CASE(a_cyclic_shift_has_the_roots_of_unity_as_eigenvalues)
{
    constexpr int size = 5;
    matrix shift = matrix::Zero(size, size);
    for (int i = 0; i < size; ++i)
        shift((i + 1) % size, i) = 1;
    const column found = eigenvalues(shift);
    for (int k = 0; k < size; ++k)
        BOOST_TEST(std::count_if(found.begin(), found.end(), [&](complex128 value) {
                       return std::abs(value - std::polar(1.0, 2 * pi * k / size)) < 1e-12;
                   }) == 1);
}

BOOST_AUTO_TEST_CASE(a_positive_system_is_solved_and_an_indefinite_one_is_refused)
{
    qa::noise draw(2);
    const matrix root = qa::random_matrix(6, 12, draw), wanted = qa::random_matrix(6, 2, draw);
    const matrix positive = qa::times(root, root.adjoint());
    matrix work = positive, right = qa::times(positive, wanted);
    BOOST_TEST(solve_positive(work, right));
    BOOST_TEST(qa::mismatch(right, wanted) < 1e-12);

    work = positive;
    work(4, 4) = -1;
    BOOST_TEST(!solve_positive(work, right));
}

BOOST_AUTO_TEST_CASE(orthonormalised_columns_keep_their_nested_spans)
{
    qa::noise draw(3);
    const matrix tall = qa::random_matrix(10, 4, draw), found = orthonormalised(tall);
    BOOST_TEST(qa::mismatch(qa::times(found.adjoint(), found), matrix::Identity(4, 4)) < 1e-13);
    for (int k = 1; k <= 4; ++k) {
        const matrix basis = found.leftCols(k), given = tall.leftCols(k);
        BOOST_TEST(qa::mismatch(qa::times(basis, qa::times(basis.adjoint(), given)), given) <
                   1e-13);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel

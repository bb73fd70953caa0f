// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ici/bem/bem_basis.h"
#include "qa/matrices.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_bem_basis)

constexpr int size = 64, prefix = 16;
constexpr double spread = 0.2; // the Doppler over the carrier spacing
constexpr bem_shape shape{ 5, 4, 1, 1 };

//! The covariance of the functions' coefficients with those \p lag samples before, under Jakes.
matrix jakes_covariance(const matrix& functions, int lag)
{
    matrix samples(size, size);
    for (int n = 0; n < size; ++n)
        for (int m = 0; m < size; ++m)
            samples(n, m) = ::j0(2 * M_PI * spread * (n + lag - m) / size) / (size * size);
    return qa::times(functions.adjoint(), qa::times(samples, functions));
}

BOOST_AUTO_TEST_CASE(the_functions_are_orthogonal_and_diagonalise_the_jakes_covariance)
{
    const bem_basis basis(qa::small_grid(), spread * 10e3, shape);
    const matrix& functions = basis.functions();
    matrix scaled = matrix::Zero(5, 5), shares = scaled;
    for (int q = 0; q < 5; ++q) {
        scaled(q, q) = size;
        shares(q, q) = basis.function_shares()[q];
    }
    BOOST_TEST(qa::mismatch(qa::times(functions.adjoint(), functions), scaled) < 1e-9);
    BOOST_TEST(qa::mismatch(shares, jakes_covariance(functions, 0)) < 1e-7);
    BOOST_TEST(std::abs(basis.function_shares().sum() - 1) < 1e-6);
    BOOST_TEST(qa::mismatch(basis.step_correlation(), jakes_covariance(functions, size + prefix)) <
               1e-7);
}

BOOST_AUTO_TEST_CASE(a_regressor_is_the_delayed_symbol_times_its_function)
{
    const bem_basis basis(qa::small_grid(), spread * 10e3, shape);
    qa::noise draw(1);
    const column sent = qa::random_matrix(size, 1, draw);
    column found(size - 1);
    for (int index = 0; index < shape.unknowns(); ++index) {
        basis.regressor(sent, index, 1, found);
        const int delay = index % shape.taps - shape.early;
        double worst = 0;
        for (int n = 1; n < size; ++n)
            worst =
                std::max(worst, std::abs(found[n - 1] - basis.functions()(n, index / shape.taps) *
                                                            sent[(n - delay + size) % size]));
        BOOST_TEST(worst < 1e-12);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel

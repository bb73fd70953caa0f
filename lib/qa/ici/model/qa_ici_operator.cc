// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/simd.h"
#include "kernel/ici/model/ici_operator.h"
#include "qa/support.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_ici_operator)

constexpr int size = 24, terms = 3;

//! The first three discrete Legendre polynomials, in closed form, with mean square 1.
double polynomial(int degree, int n)
{
    const double x = n - (size - 1) / 2.0, mean_square = (size * size - 1) / 12.0;
    if (degree < 2)
        return degree == 0 ? 1 : x / std::sqrt(mean_square);
    return (x * x - mean_square) / std::sqrt((size * size - 1) * (size * size - 4) / 180.0);
}

//! What a carrier, multiplied in time by that polynomial, leaves \p offset carriers higher.
complex128 coupling(int degree, int offset)
{
    complex128 sum = 0;
    for (int n = 0; n < size; ++n)
        sum += polynomial(degree, n) * std::polar(1.0 / size, -2 * pi * offset * n / size);
    return sum;
}

BOOST_AUTO_TEST_CASE(the_terms_are_the_discrete_legendre_polynomials)
{
    const std::vector<float> found = legendre_terms(size, terms);
    for (int r = 0; r < terms; ++r)
        for (int n = 0; n < size; ++n)
            BOOST_TEST(std::abs(found[r * size + n] - polynomial(r, n)) < 1e-6);
}

BOOST_AUTO_TEST_CASE(the_operator_and_its_adjoint_equal_the_full_matrix)
{
    qa::noise draw(1);
    varying_channel channel(size, terms);
    channel.responses = draw.values(channel.responses.size());
    const std::vector<gr_complex> input = draw.values(size);
    std::vector<gr_complex> received(size), parts(channel.responses.size());
    ici_operator mixing(size, terms);
    mixing.apply(channel, input.data(), received.data());
    mixing.split(input.data(), parts.data());
    std::vector<gr_complex> residual(size);
    mixing.subtract(channel, input.data(), input.data(), residual.data());

    for (int k = 0; k < size; ++k) {
        complex128 wanted = 0;
        for (int r = 0; r < terms; ++r) {
            complex128 part = 0;
            for (int other = 0; other < size; ++other) {
                wanted +=
                    coupling(r, k - other) * complex128(channel.term(r)[other] * input[other]);
                part += std::conj(coupling(r, other - k)) * complex128(input[other]);
            }
            BOOST_TEST(std::abs(complex128(parts[r * size + k]) - part) < 1e-5);
            BOOST_TEST(std::abs(complex128(mixing.leakage(r, k)) - coupling(r, k)) < 1e-6);
        }
        BOOST_TEST(std::abs(complex128(received[k]) - wanted) < 1e-5);
        BOOST_TEST(std::abs(complex128(input[k] - residual[k]) - wanted) < 1e-5);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "linalg.h"
#include "simd.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr Eigen::Index strip_rows = 8;

//! One column of a strip of rows.
struct alignas(64) strip_column {
    using doubles = double __attribute__((vector_size(strip_rows * sizeof(double)), aligned(64)));
    doubles re{};
    doubles im{};
};

CHANPRED_VECTORISED void multiply_strip(const std::vector<strip_column>& strip,
                                        const complex128* factors,
                                        Eigen::Index rows,
                                        complex128* result)
{
    // Four sums, so that no multiplication waits for the one before.
    strip_column by_real;
    strip_column by_imaginary;
    for (const strip_column& each : strip) {
        const complex128 factor = *factors++;
        by_real.re += each.re * factor.real();
        by_real.im += each.im * factor.real();
        by_imaginary.re += each.re * factor.imag();
        by_imaginary.im += each.im * factor.imag();
    }
    const strip_column sum{ by_real.re - by_imaginary.im, by_real.im + by_imaginary.re };
    for (Eigen::Index i = 0; i < rows; ++i)
        result[i] = { sum.re[i], sum.im[i] };
}

} // namespace

matrix product(const matrix& left, const matrix& right)
{
    matrix result(left.rows(), right.cols());
    std::vector<strip_column> strip(left.cols());
    for (Eigen::Index first = 0; first < left.rows(); first += strip_rows) {
        const Eigen::Index rows = std::min(strip_rows, left.rows() - first);
        for (Eigen::Index k = 0; k < left.cols(); ++k)
            for (Eigen::Index i = 0; i < rows; ++i) {
                strip[k].re[i] = left(first + i, k).real();
                strip[k].im[i] = left(first + i, k).imag();
            }
        for (Eigen::Index j = 0; j < right.cols(); ++j)
            multiply_strip(strip, right.data() + j * right.rows(), rows, &result(first, j));
    }
    return result;
}

} // namespace gr::chanpred::kernel

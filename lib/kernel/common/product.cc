// SPDX-License-Identifier: GPL-3.0-or-later
#include "linalg.h"
#include "simd.h"
#include <algorithm>
#include <cstring>

namespace gr::chanpred::kernel {
namespace {

constexpr Eigen::Index strip_rows = 8;

//! One column of a strip of rows.
struct alignas(64) strip_column {
    using doubles = double __attribute__((vector_size(strip_rows * sizeof(double)), aligned(64)));
    doubles re{};
    doubles im{};
};

//! Multiplies the strip by \p Count columns, each as long as it. The results are \p stride apart.
template <int Count>
CHANPRED_INLINE void multiply_columns(const std::vector<strip_column>& strip,
                                      const complex128* factors,
                                      Eigen::Index rows,
                                      Eigen::Index stride,
                                      complex128* result)
{
    // Four sums for each, so that no multiplication waits for the one before.
    strip_column by_real[Count];
    strip_column by_imaginary[Count];
    for (const strip_column& each : strip) {
#pragma GCC unroll 2
        for (int j = 0; j < Count; ++j) {
            const complex128 factor = factors[j * strip.size()];
            by_real[j].re += each.re * factor.real();
            by_real[j].im += each.im * factor.real();
            by_imaginary[j].re += each.re * factor.imag();
            by_imaginary[j].im += each.im * factor.imag();
        }
        ++factors;
    }
#pragma GCC unroll 2
    for (int j = 0; j < Count; ++j) {
        const strip_column sum{ by_real[j].re - by_imaginary[j].im,
                                by_real[j].im + by_imaginary[j].re };
        for (Eigen::Index i = 0; i < rows; ++i)
            result[j * stride + i] = { sum.re[i], sum.im[i] };
    }
}

CHANPRED_VECTORISED void multiply_strip(const std::vector<strip_column>& strip,
                                        const matrix& right,
                                        Eigen::Index rows,
                                        Eigen::Index stride,
                                        complex128* result)
{
    Eigen::Index j = 0;
    for (; strip.size() > 128 && j + 2 <= right.cols(); j += 2) // halves the reads of a long strip
        multiply_columns<2>(strip, right.data() + j * right.rows(), rows, stride,
                            result + j * stride);
    for (; j < right.cols(); ++j)
        multiply_columns<1>(strip, right.data() + j * right.rows(), rows, stride,
                            result + j * stride);
}

CHANPRED_VECTORISED void multiply_real_strip(const std::vector<real_pack>& strip,
                                             const Eigen::Ref<const Eigen::MatrixXf>& right,
                                             Eigen::Index rows,
                                             Eigen::Index stride,
                                             float* result)
{
    constexpr int group = 6;
    for (Eigen::Index first = 0; first < right.cols(); first += group) {
        const float* factors[group];
        for (int j = 0; j < group; ++j)
            factors[j] = right.data() + std::min(first + j, right.cols() - 1) * right.outerStride();
        floats sums[group]{};
        for (size_t k = 0; k < strip.size(); ++k) {
#pragma GCC unroll 6
            for (int j = 0; j < group; ++j)
                sums[j] += strip[k].values * factors[j][k];
        }
#pragma GCC unroll 6
        for (int j = 0; j < group; ++j) {
            const floats sum = sums[j];
            if (first + j < right.cols() && rows == lanes)
                std::memcpy(result + (first + j) * stride, &sum, sizeof sum);
            else if (first + j < right.cols())
                std::memcpy(result + (first + j) * stride, &sum, rows * sizeof(float));
        }
    }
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
        multiply_strip(strip, right, rows, result.rows(), result.data() + first);
    }
    return result;
}

Eigen::MatrixXf real_product(const Eigen::Ref<const Eigen::MatrixXf>& left,
                             const Eigen::Ref<const Eigen::MatrixXf>& right)
{
    Eigen::MatrixXf result(left.rows(), right.cols());
    std::vector<real_pack> strip(left.cols());
    for (Eigen::Index first = 0; first < left.rows(); first += lanes) {
        const Eigen::Index rows = std::min<Eigen::Index>(lanes, left.rows() - first);
        for (Eigen::Index k = 0; k < left.cols(); ++k) {
            const float* values = left.data() + k * left.outerStride() + first;
            if (rows == lanes)
                std::memcpy(&strip[k].values, values, sizeof(floats));
            else
                std::memcpy(&strip[k].values, values, rows * sizeof(float));
        }
        multiply_real_strip(strip, right, rows, result.rows(), result.data() + first);
    }
    return result;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "least_squares.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr int moment_batch = 8;
constexpr int moment_width = 8;

// sums[i][j] += sample[i] * conj(sample[j]) for j >= i, a batch at a time to spare the cache.
CHANPRED_VECTORISED void
add_moments(double* __restrict sums, const double* __restrict batch, int features, size_t stride)
{
    for (int i = 0; i < features; ++i, sums += 2 * stride)
        for (size_t from = i - i % moment_width; from < stride; from += moment_width) {
#pragma omp simd simdlen(moment_width)
            for (size_t j = from; j < from + moment_width; ++j) {
                double re = sums[j];
                double im = sums[stride + j];
#pragma GCC unroll 8
                for (size_t n = 0; n < moment_batch; ++n) {
                    const double* real = batch + 2 * n * stride;
                    const double* imag = real + stride;
                    re = re + real[i] * real[j] + imag[i] * imag[j];
                    im = im + imag[i] * real[j] - real[i] * imag[j];
                }
                sums[j] = re;
                sums[stride + j] = im;
            }
        }
}

} // namespace

least_squares::least_squares(int features, int targets)
    : d_features(features),
      d_targets(targets),
      d_stride((features + targets + moment_width - 1) / moment_width * moment_width),
      d_batch(size_t{ 2 } * moment_batch * d_stride),
      d_sums(size_t{ 2 } * features * d_stride),
      d_factor(features, features),
      d_whitened(features, targets),
      d_solution(features, targets)
{}

uint64_t least_squares::bytes(int features, int targets)
{
    const uint64_t stride = features + targets + moment_width;
    return sizeof(least_squares) + 128 +
           sizeof(complex128) * ((moment_batch + features) * stride +
                                 static_cast<uint64_t>(features) * (features + 2 * targets));
}

void least_squares::add(const gr_complex* sample, double weight)
{
    const double amplitude = std::sqrt(weight / d_scale);
    double* real = &d_batch[size_t{ 2 } * d_batched * d_stride];
    for (int i = 0; i < d_features + d_targets; ++i) {
        real[i] = amplitude * sample[i].real();
        real[d_stride + i] = amplitude * sample[i].imag();
    }
    d_weight_sum += weight;
    d_weight_squares += weight * weight;
    if (++d_batched == moment_batch)
        absorb_batch();
}

void least_squares::absorb_batch()
{
    if (d_batched == 0)
        return;
    std::fill(d_batch.begin() + std::ptrdiff_t{ 2 } * d_batched * d_stride, d_batch.end(), 0.0);
    add_moments(d_sums.data(), d_batch.data(), d_features, d_stride);
    d_batched = 0;
}

void least_squares::discount(double factor)
{
    d_weight_sum *= factor;
    d_weight_squares *= factor * factor;
    d_scale *= factor;
    if (d_scale > 1e-30)
        return;
    absorb_batch();
    for (double& sum : d_sums)
        sum *= d_scale;
    d_scale = 1;
}

double least_squares::sample_count() const
{
    return d_weight_squares > 0 ? d_weight_sum * d_weight_sum / d_weight_squares : 0;
}

bool least_squares::factorise(double ridge)
{
    absorb_batch();
    for (int i = 0; i < d_features; ++i) {
        const double* real = &d_sums[size_t{ 2 } * i * d_stride];
        const double* imag = real + d_stride;
        for (int j = i; j < d_features; ++j)
            d_factor(j, i) = { real[j], imag[j] };
        for (int j = 0; j < d_targets; ++j)
            d_whitened(i, j) = { real[d_features + j], -imag[d_features + j] };
    }
    // Features are floats, so anything this far down is their rounding.
    d_factor.diagonal().array() += 1e-12 * d_factor.diagonal().real().mean() + ridge / d_scale;
    if (!cholesky_in_place(d_factor))
        return false;
    solve_lower(d_factor, d_whitened);
    return d_whitened.allFinite();
}

Eigen::Ref<const matrix> least_squares::weights(int order)
{
    d_solution.topRows(order) = d_whitened.topRows(order);
    solve_lower_adjoint(d_factor.topLeftCorner(order, order), d_solution.topRows(order));
    return d_solution.topRows(order);
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "least_squares.h"
#include <algorithm>
#include <cstring>

namespace gr::chanpred::kernel {
namespace {

constexpr int moment_batch = 16;
constexpr int moment_width = 8;

// sums[i][j] += sample[i] * conj(sample[j]) for j >= i, a batch at a time to spare the cache.
CHANPRED_VECTORISED void add_moments(double* __restrict sums,
                                     const double* __restrict batch,
                                     int samples,
                                     int features,
                                     size_t stride)
{
    using doubles = double __attribute__((vector_size(moment_width * sizeof(double))));
    for (int i = 0; i < features; ++i, sums += 2 * stride)
        for (size_t j = i - i % moment_width; j < stride; j += moment_width) {
            // Four sums, so that no multiplication waits for the one before. The old ones, which
            // are seldom in the cache, are not needed until the end.
            __builtin_prefetch(sums + (i + 1 < features ? 2 * stride : 0) + j);
            __builtin_prefetch(sums + (i + 1 < features ? 3 * stride : 0) + j);
            doubles re_re{}, im_im{}, im_re{}, re_im{}, re, im;
            const double* real = batch;
#pragma GCC unroll 4
            for (int n = 0; n < samples; ++n, real += 2 * stride) {
                std::memcpy(&re, real + j, sizeof re);
                std::memcpy(&im, real + stride + j, sizeof im);
                re_re += real[i] * re;
                im_im += real[stride + i] * im;
                im_re += real[stride + i] * re;
                re_im += real[i] * im;
            }
            std::memcpy(&re, sums + j, sizeof re);
            std::memcpy(&im, sums + stride + j, sizeof im);
            re += re_re + im_im;
            im += im_re - re_im;
            std::memcpy(sums + j, &re, sizeof re);
            std::memcpy(sums + stride + j, &im, sizeof im);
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
    add_moments(d_sums.data(), d_batch.data(), d_batched, d_features, d_stride);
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

// SPDX-License-Identifier: GPL-3.0-or-later
#include "demapping.h"
#include "fast_math.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr int strip_len = 64;
using strip = float[strip_len];

//! Up to strip_len symbols, padded. Those that say nothing are 0 with precision 0.
struct alignas(64) symbol_strip {
    strip re, im, precision;
    int count;

    const float* x(const point_set& set) const
    {
        return set.along == point_set::span::imaginary ? im : re;
    }
};

struct alignas(64) nearest_strip {
    strip x, y;
    int label[strip_len];
};

CHANPRED_INLINE void load_strip(symbol_strip& in,
                                const gr_complex* symbols,
                                const float* variances,
                                size_t left,
                                float least_variance)
{
    in.count = static_cast<int>(std::min<size_t>(left, strip_len));
    const auto* parts = reinterpret_cast<const float*>(symbols);
    if (variances)
        std::copy_n(variances, in.count, in.precision);
    else
        std::fill_n(in.precision, strip_len, 1.F);
#pragma omp simd
    for (int i = 0; i < in.count; ++i) {
        const float re = parts[2 * i], im = parts[2 * i + 1], variance = in.precision[i];
        const bool usable = (re * re + im * im < 1e30F) & (variance >= 0) &
                            (variance < constellation::unknown_variance);
        const float precision = 1 / (variance > least_variance ? variance : least_variance);
        in.re[i] = usable ? re : 0;
        in.im[i] = usable ? im : 0;
        in.precision[i] = usable ? precision : 0;
    }
    for (int i = in.count; i < strip_len; ++i)
        in.re[i] = in.im[i] = in.precision[i] = 0;
}

template <bool Plane>
CHANPRED_INLINE void find_nearest(const point_set& set, const symbol_strip& in, nearest_strip& near)
{
    const float* x = in.x(set);
    std::fill_n(near.x, strip_len, set.x[0]);
    std::fill_n(near.y, strip_len, set.y[0]);
    std::fill_n(near.label, strip_len, set.labels[0]);
    for (size_t k = 1; k < set.x.size(); ++k) {
        const float px = set.x[k], py = set.y[k];
        const int label = set.labels[k];
#pragma omp simd
        for (int i = 0; i < strip_len; ++i) {
            const float nx = near.x[i], ny = near.y[i];
            float gain = (px - nx) * (2 * x[i] - px - nx);
            if constexpr (Plane) {
                gain += (py - ny) * (2 * in.im[i] - py - ny);
                near.y[i] = gain > 0 ? py : ny;
            }
            near.x[i] = gain > 0 ? px : nx;
            near.label[i] ^= (near.label[i] ^ label) & -static_cast<int>(gain > 0);
        }
    }
}

//! The likelihood of point k over that of the nearest point, which is thus exactly 1.
template <bool Plane>
CHANPRED_INLINE void weigh_point(
    const point_set& set, size_t k, const symbol_strip& in, const nearest_strip& near, strip weight)
{
    const float* x = in.x(set);
    const float px = set.x[k], py = set.y[k];
#pragma omp simd
    for (int i = 0; i < strip_len; ++i) {
        float gain = (px - near.x[i]) * (2 * x[i] - px - near.x[i]);
        if constexpr (Plane)
            gain += (py - near.y[i]) * (2 * in.im[i] - py - near.y[i]);
        weight[i] = decay(gain * in.precision[i]);
    }
}

//! `llrs` is indexed by bit, least significant first.
template <bool Plane>
CHANPRED_INLINE void set_llrs(const point_set& set, const symbol_strip& in, int bits, strip* llrs)
{
    nearest_strip near;
    find_nearest<Plane>(set, in, near);
    alignas(64) strip sums[constellation::max_bits][2], weight;
    for (int bit = 0; bit < bits; ++bit)
        if (set.mask >> bit & 1)
            for (float* sum : sums[bit])
                std::fill_n(sum, strip_len, 0.F);
    for (size_t k = 0; k < set.x.size(); ++k) {
        weigh_point<Plane>(set, k, in, near, weight);
        for (int bit = 0; bit < bits; ++bit)
            if (set.mask >> bit & 1) {
                float* sum = sums[bit][set.labels[k] >> bit & 1];
#pragma omp simd
                for (int i = 0; i < strip_len; ++i)
                    sum[i] += weight[i];
            }
    }
    for (int bit = 0; bit < bits; ++bit)
        if (set.mask >> bit & 1) {
#pragma omp simd
            for (int i = 0; i < strip_len; ++i) {
                const float llr = logarithm(sums[bit][1][i] / sums[bit][0][i]);
                llrs[bit][i] = in.precision[i] > 0 ? llr : 0;
            }
        }
}

//! With two levels on an axis, the LLR of the second is linear in the symbol.
CHANPRED_INLINE void two_level_llrs(const point_set& set, const symbol_strip& in, strip llrs)
{
    const float* x = in.x(set);
    const float step = set.x[1] - set.x[0], sum = set.x[1] + set.x[0];
#pragma omp simd
    for (int i = 0; i < strip_len; ++i)
        llrs[i] = step * (2 * x[i] - sum) * in.precision[i];
}

CHANPRED_INLINE void
two_level_moments(const point_set& set, const symbol_strip& in, strip mean, strip variance)
{
    two_level_llrs(set, in, mean);
    const float first = set.x[0], second = set.x[1], step = second - first;
#pragma omp simd
    for (int i = 0; i < strip_len; ++i) {
        const float odds = decay(-std::fabs(mean[i]));
        const float wrong = odds / (1 + odds);
        mean[i] = mean[i] > 0 ? second - step * wrong : first + step * wrong;
        variance[i] += step * step * wrong * (1 - wrong);
    }
}

//! Moments are taken about the nearest point, so a small variance is not lost to rounding.
template <bool Plane>
CHANPRED_INLINE void set_moments(
    const point_set& set, const symbol_strip& in, strip mean_x, strip mean_y, strip variance)
{
    nearest_strip near;
    find_nearest<Plane>(set, in, near);
    alignas(64) strip weight, total{}, sum_x{}, sum_y{}, squares{};
    for (size_t k = 0; k < set.x.size(); ++k) {
        weigh_point<Plane>(set, k, in, near, weight);
        const float px = set.x[k], py = set.y[k];
#pragma omp simd
        for (int i = 0; i < strip_len; ++i) {
            const float dx = px - near.x[i], dy = py - near.y[i];
            total[i] += weight[i];
            sum_x[i] += weight[i] * dx;
            squares[i] += weight[i] * (Plane ? dx * dx + dy * dy : dx * dx);
            if constexpr (Plane)
                sum_y[i] += weight[i] * dy;
        }
    }
#pragma omp simd
    for (int i = 0; i < strip_len; ++i) {
        const float scale = 1 / total[i], dx = sum_x[i] * scale, dy = sum_y[i] * scale;
        const float spread = squares[i] * scale - dx * dx - dy * dy;
        variance[i] += spread > 0 ? spread : 0;
        mean_x[i] = near.x[i] + dx;
        if constexpr (Plane)
            mean_y[i] = near.y[i] + dy;
    }
}

} // namespace

CHANPRED_VECTORISED void demap_llrs(const demapping& map,
                                    const gr_complex* symbols,
                                    const float* variances,
                                    size_t count,
                                    float* llrs)
{
    const int bits = map.bits;
    symbol_strip in;
    alignas(64) strip by_bit[constellation::max_bits];
    for (size_t first = 0; first < count; first += strip_len) {
        load_strip(in, symbols + first, variances + first, count - first, map.least_variance);
        for (const auto& set : map.sets)
            if (set.along == point_set::span::plane)
                set_llrs<true>(set, in, bits, by_bit);
            else if (set.x.size() == 2)
                two_level_llrs(set, in, by_bit[__builtin_ctz(set.mask)]);
            else if (set.mask)
                set_llrs<false>(set, in, bits, by_bit);
        for (int bit = 0; bit < bits; ++bit) {
#pragma omp simd
            for (int i = 0; i < strip_len; ++i)
                by_bit[bit][i] =
                    limited(by_bit[bit][i], -constellation::max_llr, constellation::max_llr);
            float* out = llrs + first * bits + (bits - 1 - bit);
            for (int i = 0; i < in.count; ++i)
                out[i * bits] = by_bit[bit][i];
        }
    }
}

CHANPRED_VECTORISED void
demap_labels(const demapping& map, const gr_complex* symbols, size_t count, int* labels)
{
    symbol_strip in;
    nearest_strip near;
    for (size_t first = 0; first < count; first += strip_len) {
        load_strip(in, symbols + first, nullptr, count - first, map.least_variance);
        std::fill_n(labels + first, in.count, 0);
        for (const auto& set : map.sets) {
            if (set.along == point_set::span::plane)
                find_nearest<true>(set, in, near);
            else
                find_nearest<false>(set, in, near);
#pragma omp simd
            for (int i = 0; i < in.count; ++i)
                labels[first + i] |= near.label[i];
        }
    }
}

CHANPRED_VECTORISED void demap_moments(const demapping& map,
                                       const gr_complex* symbols,
                                       const float* variances,
                                       size_t count,
                                       gr_complex* means,
                                       float* posterior_variances)
{
    const flush_denormals flushing;
    symbol_strip in;
    for (size_t first = 0; first < count; first += strip_len) {
        load_strip(in, symbols + first, variances + first, count - first, map.least_variance);
        alignas(64) strip re{}, im{}, variance{};
        for (const auto& set : map.sets) {
            float* mean = set.along == point_set::span::imaginary ? im : re;
            if (set.along == point_set::span::plane)
                set_moments<true>(set, in, re, im, variance);
            else if (set.x.size() == 1)
                std::fill_n(mean, strip_len, set.x[0]);
            else if (set.x.size() == 2)
                two_level_moments(set, in, mean, variance);
            else
                set_moments<false>(set, in, mean, nullptr, variance);
        }
        auto* parts = reinterpret_cast<float*>(means + first);
#pragma omp simd
        for (int i = 0; i < in.count; ++i) {
            parts[2 * i] = re[i];
            parts[2 * i + 1] = im[i];
            posterior_variances[first + i] = variance[i];
        }
    }
}

} // namespace gr::chanpred::kernel

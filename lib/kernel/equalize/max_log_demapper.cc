// SPDX-License-Identifier: GPL-3.0-or-later
#include "max_log_demapper.h"
#include "fast_math.h"
#include "kernel/common/require.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

//! Writes the LLRs of one of an axis's bits.
template <int Levels, int Bit>
CHANPRED_INLINE void max_log_bit(const max_log_demapper::axis& axis,
                                 const float* parts,
                                 const float* variances,
                                 size_t count,
                                 float* llrs)
{
    float levels[Levels];
    std::copy_n(axis.levels.begin(), Levels, levels);
    const bool is_real = axis.part == 0;
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
        const float re = parts[2 * i], im = parts[2 * i + 1], variance = variances[i];
        const float x = is_real ? re : im;
        float if_zero = 1e38F, if_one = 1e38F;
#pragma GCC unroll 8
        for (int k = 0; k < Levels; ++k) {
            const float distance = levels[k] * (levels[k] - 2 * x);
            if (k >> Bit & 1)
                if_one = distance < if_one ? distance : if_one;
            else
                if_zero = distance < if_zero ? distance : if_zero;
        }
        const bool usable = (re * re + im * im < 1e30F) & (variance >= 0) &
                            (variance < constellation::unknown_variance);
        const float llr = (if_zero - if_one) / (variance > 1e-20F ? variance : 1e-20F);
        llrs[i] = usable ? limited(llr, -constellation::max_llr, constellation::max_llr) : 0;
    }
}

CHANPRED_VECTORISED void max_log_axis(const max_log_demapper::axis& axis,
                                      const float* parts,
                                      const float* variances,
                                      size_t count,
                                      size_t stride,
                                      float* llrs)
{
    const auto row = [&](int bit) { return llrs + axis.places[bit] * stride; };
    if (axis.levels.size() == 2) {
        max_log_bit<2, 0>(axis, parts, variances, count, row(0));
    } else if (axis.levels.size() == 4) {
        max_log_bit<4, 0>(axis, parts, variances, count, row(0));
        max_log_bit<4, 1>(axis, parts, variances, count, row(1));
    } else if (axis.levels.size() == 8) {
        max_log_bit<8, 0>(axis, parts, variances, count, row(0));
        max_log_bit<8, 1>(axis, parts, variances, count, row(1));
        max_log_bit<8, 2>(axis, parts, variances, count, row(2));
    }
}

} // namespace

max_log_demapper::max_log_demapper(const constellation& points)
{
    for (const point_set& set : independent_sets(points.points(), points.bits(), points.power())) {
        require(set.along != point_set::span::plane && set.x.size() <= most_levels,
                "max-log LLRs need a constellation of two axes with at most ", most_levels,
                " levels each");
        axis added{ set.along == point_set::span::imaginary, set.x, {} };
        for (int bit = 0; bit < points.bits(); ++bit)
            if (set.mask >> bit & 1)
                added.places.push_back(points.bits() - 1 - bit);
        d_axes.push_back(std::move(added));
    }
}

void max_log_demapper::llrs(const gr_complex* symbols,
                            const float* variances,
                            size_t count,
                            size_t stride,
                            float* llrs) const
{
    for (const axis& each : d_axes)
        max_log_axis(each, reinterpret_cast<const float*>(symbols), variances, count, stride, llrs);
}

} // namespace gr::chanpred::kernel

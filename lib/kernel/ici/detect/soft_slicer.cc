// SPDX-License-Identifier: GPL-3.0-or-later
#include "soft_slicer.h"
#include "kernel/equalize/fast_math.h"
#include <algorithm>
#include <bitset>

namespace gr::chanpred::kernel {
namespace {

/*!
 * The moments of the level that was sent, in units of the spacing and counted from the lowest.
 * \param sharpness spacing^2 / error
 */
template <int Levels>
CHANPRED_INLINE void level_moments(float seen, float sharpness, float& mean, float& variance)
{
    constexpr float top = Levels - 1;
    if constexpr (Levels == 2) {
        const float odds = decay(-sharpness * std::fabs(2 * seen - 1));
        const float wrong = odds / (1 + odds);
        mean = seen > 0.5F ? 1 - wrong : wrong;
        variance = wrong * (1 - wrong);
        return;
    }
    // The value is not negative, and std::lround() would not be vectorised.
    // NOLINTNEXTLINE(bugprone-incorrect-roundings)
    const auto nearest = static_cast<float>(static_cast<int>(limited(seen, 0, top) + 0.5F));
    const float offset = 2 * (seen - nearest);
    float step_up = decay(sharpness * (offset - 1));
    float step_down = decay(-sharpness * (offset + 1));
    const float narrowing = decay(-2 * sharpness);
    float above = 1, below = 1, total = 1, sum = 0, squares = 0;
#pragma GCC unroll 8
    for (int i = 1; i < Levels; ++i) {
        const auto distance = static_cast<float>(i);
        above = nearest + distance <= top ? above * step_up : 0;
        below = nearest >= distance ? below * step_down : 0;
        step_up *= narrowing;
        step_down *= narrowing;
        total += above + below;
        sum += distance * (above - below);
        squares += distance * distance * (above + below);
    }
    const float scale = 1 / total;
    const float shift = sum * scale;
    const float spread = squares * scale - shift * shift;
    mean = nearest + shift;
    variance = spread > 0 ? spread : 0;
}

template <int Levels>
CHANPRED_INLINE void slice_levels(float spacing,
                                  const float* parts,
                                  const float* errors,
                                  int count,
                                  float* means,
                                  float* variances)
{
    constexpr float middle = (Levels - 1) / 2.0F;
    const float square = spacing * spacing;
    const float scale = 1 / spacing;
#pragma omp simd simdlen(lanes)
    for (int i = 0; i < count; ++i) {
        const float sharpness = limited(square / errors[i], 0, 1e12F);
        float re, im, re_variance, im_variance;
        level_moments<Levels>(limited(parts[2 * i] * scale + middle, -1e12F, 1e12F), sharpness, re,
                              re_variance);
        level_moments<Levels>(limited(parts[2 * i + 1] * scale + middle, -1e12F, 1e12F), sharpness,
                              im, im_variance);
        means[2 * i] = (re - middle) * spacing;
        means[2 * i + 1] = (im - middle) * spacing;
        variances[i] = (re_variance + im_variance) * square;
    }
}

CHANPRED_VECTORISED void slice_square(int levels,
                                      float spacing,
                                      const float* parts,
                                      const float* errors,
                                      int count,
                                      float* means,
                                      float* variances)
{
    if (levels == 2)
        slice_levels<2>(spacing, parts, errors, count, means, variances);
    else if (levels == 4)
        slice_levels<4>(spacing, parts, errors, count, means, variances);
    else
        slice_levels<8>(spacing, parts, errors, count, means, variances);
}

} // namespace

soft_slicer::soft_slicer(const constellation& points) : d_points(&points)
{
    const int levels = 1 << points.bits() / 2;
    if (points.bits() % 2 != 0 || levels < 2 || levels > 8)
        return;
    const float spacing = std::sqrt(6 * points.power() / static_cast<float>(levels * levels - 1));
    const float middle = static_cast<float>(levels - 1) / 2;
    std::bitset<64> taken;
    for (const gr_complex point : points.points()) {
        const gr_complex place = point / spacing + gr_complex(middle, middle);
        const gr_complex whole(std::round(limited(place.real(), 0, 2 * middle)),
                               std::round(limited(place.imag(), 0, 2 * middle)));
        if (std::norm(place - whole) < 1e-10F)
            taken.set(static_cast<size_t>(whole.real() * 8 + whole.imag()));
    }
    if (static_cast<int>(taken.count()) == levels * levels) {
        d_levels = levels;
        d_spacing = spacing;
    }
}

void soft_slicer::decide(const gr_complex* estimates,
                         const float* errors,
                         int count,
                         gr_complex* means,
                         float* variances) const
{
    if (d_levels == 0)
        return d_points->soft_decide(estimates, errors, count, means, variances);
    const flush_denormals scope;
    slice_square(d_levels, d_spacing, reinterpret_cast<const float*>(estimates), errors, count,
                 reinterpret_cast<float*>(means), variances);
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/constellation.h>

namespace gr::chanpred::kernel {

//! Points that can be judged alone: one axis of a separable constellation, or all of any other.
struct point_set {
    enum class span { real, imaginary, plane };
    span along = span::plane;
    std::vector<float> x;    //!< the coordinate on the axis, or the real part in the plane
    std::vector<float> y;    //!< the imaginary part in the plane; 0 on an axis
    std::vector<int> labels; //!< each point's share of the label
    int mask = 0;            //!< the label bits that this set decides
};

//! Two axes if the points are separable, or else the plane. An axis is in order of label.
std::vector<point_set>
independent_sets(const std::vector<gr_complex>& points, int bits, float power);

//! The vectorised loops behind constellation. A label is the OR of those of the sets.
struct demapping {
    std::vector<point_set> sets;
    int bits = 0;
    float least_variance = 0;
};

void demap_llrs(const demapping& map,
                const gr_complex* symbols,
                const float* variances,
                size_t count,
                float* llrs);

void demap_labels(const demapping& map, const gr_complex* symbols, size_t count, int* labels);

void demap_moments(const demapping& map,
                   const gr_complex* symbols,
                   const float* variances,
                   size_t count,
                   gr_complex* means,
                   float* posterior_variances);

} // namespace gr::chanpred::kernel

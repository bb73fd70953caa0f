// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_spread_meter.h"
#include "kernel/common/simd.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

//! The means of a * conj(b) and of (|a|^2 + |b|^2) / 2.
CHANPRED_VECTORISED std::pair<gr_complex, float>
correlate_columns(const gr_complex* a, const gr_complex* b, size_t count)
{
    const auto* x = reinterpret_cast<const float*>(a);
    const auto* y = reinterpret_cast<const float*>(b);
    float re = 0;
    float im = 0;
    float power = 0;
#pragma omp simd reduction(+ : re, im, power)
    for (size_t i = 0; i < 2 * count; i += 2) {
        re += x[i] * y[i] + x[i + 1] * y[i + 1];
        im += x[i + 1] * y[i] - x[i] * y[i + 1];
        power += x[i] * x[i] + x[i + 1] * x[i + 1] + y[i] * y[i] + y[i + 1] * y[i + 1];
    }
    const auto pairs = static_cast<float>(count);
    return { gr_complex(re, im) / pairs, power / (2 * pairs) };
}

} // namespace

delay_spread_meter::delay_spread_meter(const std::vector<int>& positions)
    : d_columns(positions.size())
{
    if (d_columns > 1)
        d_spacing = (positions.back() - positions.front()) / static_cast<double>(d_columns - 1);
    for (size_t lag = 1; 2 * lag <= d_columns; lag *= 2)
        d_moments.push_back({ lag });
}

void delay_spread_meter::add(const gr_complex* gains)
{
    d_rows = std::min(d_rows + 1, 256);
    for (moment& each : d_moments) {
        const auto [correlation, power] =
            correlate_columns(gains, gains + each.lag, d_columns - each.lag);
        each.correlation +=
            (complex128(correlation) - each.correlation) / static_cast<double>(d_rows);
        each.power += (power - each.power) / d_rows;
    }
}

double delay_spread_meter::spread(double noise) const
{
    if (d_moments.empty() || d_moments.front().power <= noise)
        return 0;
    // While it is high, the correlation is exp(-2 (pi spread lag)^2), whatever the profile.
    const auto fall = [](const moment& each, double floor) {
        return -std::log(std::abs(each.correlation) / (each.power - floor) + 1e-12);
    };
    double curvature = fall(d_moments.front(), noise);
    // A ratio of two lags needs no noise level, and so sees far smaller spreads.
    for (size_t i = 1; i < d_moments.size(); ++i) {
        const double further = fall(d_moments[i], 0) - fall(d_moments.front(), 0);
        if (further > 0.04)
            break;
        curvature = further / static_cast<double>(d_moments[i].lag * d_moments[i].lag - 1);
    }
    return std::sqrt(std::max(curvature, 0.0) / 2) / (pi * d_spacing);
}

} // namespace gr::chanpred::kernel

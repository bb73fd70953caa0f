// SPDX-License-Identifier: GPL-3.0-or-later
#include "interpolator.h"
#include "bessel.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED gr_complex interpolate_sample(const gr_complex* input,
                                                  const float* filter,
                                                  int taps,
                                                  float part)
{
    const int length = 2 * taps;
    const auto* values = reinterpret_cast<const float*>(input);
    float sums[lanes] = {};
    for (int first = 0; first < length; first += lanes) {
#pragma omp simd
        for (int lane = 0; lane < lanes; ++lane) {
            const int i = first + lane;
            sums[lane] += values[i] * (filter[i] + part * (filter[length + i] - filter[i]));
        }
    }
    gr_complex sum = 0;
    for (int lane = 0; lane < lanes; lane += 2)
        sum += gr_complex(sums[lane], sums[lane + 1]);
    return sum;
}

} // namespace

interpolator::interpolator(double pass, double stop)
    : d_taps(static_cast<int>(std::ceil(4.5 / (stop - pass) / (lanes / 2.0))) * (lanes / 2)),
      d_phases(static_cast<int>(std::ceil(256 * pass)) + 1)
{
    constexpr double beta = 7; // of the Kaiser window
    const int half = d_taps / 2;
    const double width = pass + stop;
    for (int phase = 0; phase <= d_phases; ++phase)
        for (int tap = 0; tap < d_taps; ++tap) {
            const double lag = tap - (half - 1) - static_cast<double>(phase) / d_phases;
            const double taper =
                bessel_i0(beta * std::sqrt(1 - lag * lag / (half * half))) / bessel_i0(beta);
            d_filters.insert(
                d_filters.end(), 2,
                static_cast<float>(lag == 0 ? width
                                            : taper * std::sin(pi * width * lag) / (pi * lag)));
        }
}

gr_complex interpolator::at(const gr_complex* from_first_input, long double place) const
{
    const auto fraction = static_cast<double>(place - static_cast<int64_t>(place)) * d_phases;
    const int phase = std::min(static_cast<int>(fraction), d_phases - 1);
    return interpolate_sample(from_first_input, &d_filters[2 * d_taps * phase], d_taps,
                              static_cast<float>(fraction - phase));
}

} // namespace gr::chanpred::kernel

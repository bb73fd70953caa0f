// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_line.h"
#include <algorithm>
#include <cstring>

namespace gr::chanpred::kernel {
namespace {

constexpr int samples_per_vector = lanes / 2;
constexpr int vectors_per_pass = delay_line::overrun / samples_per_vector;

//! Adds \p Taps taps that lie a vector apart. They share their unaligned loads, the main cost.
template <int Taps>
CHANPRED_INLINE void add_spaced_taps(floats* sums, const gr_complex* in, const float* taps)
{
#pragma GCC unroll 16
    for (int source = 1 - Taps; source < vectors_per_pass; ++source) {
        floats values;
        std::memcpy(&values, in + source * samples_per_vector, sizeof values);
#pragma GCC unroll 4
        for (int tap = 0; tap < Taps; ++tap)
            if (source + tap >= 0 && source + tap < vectors_per_pass)
                sums[source + tap] += taps[tap * samples_per_vector] * values;
    }
}

//! out[n] = sum of taps[k] * in[n - k], for n up to a whole number of overruns.
CHANPRED_VECTORISED void filter_with_real_taps(
    const gr_complex* in, const float* taps, int tap_count, gr_complex* out, int length)
{
    constexpr int stride = samples_per_vector;
    for (int start = 0; start < length; start += delay_line::overrun) {
        floats sums[vectors_per_pass] = {};
        for (int first = 0; first < std::min(stride, tap_count); ++first) {
            int tap = first;
            for (; tap + 3 * stride < tap_count; tap += 4 * stride)
                add_spaced_taps<4>(sums, in + start - tap, taps + tap);
            for (; tap + stride < tap_count; tap += 2 * stride)
                add_spaced_taps<2>(sums, in + start - tap, taps + tap);
            if (tap < tap_count)
                add_spaced_taps<1>(sums, in + start - tap, taps + tap);
        }
#pragma GCC unroll 8
        for (int vector = 0; vector < vectors_per_pass; ++vector)
            std::memcpy(static_cast<void*>(out + start + vector * stride), &sums[vector],
                        sizeof(floats));
    }
}

//! The all-pass filter's taps at lags -half to half, where the width of its turn sets half.
std::vector<float> all_pass_taps(double fraction, double band_edge)
{
    const double width = (0.5 - band_edge) / 2.5;
    const int half = int(std::ceil(1.2 / width));
    const int points = 2 * half;
    std::vector<double> sums(2 * half + 1);
    for (int point = 0; point < points; ++point) {
        const double frequency = (point + 0.5) / (2 * points);
        const double phase = fraction * (frequency - std::erfc((0.5 - frequency) / width) / 2);
        const complex128 step = std::polar(1.0, 2 * pi * frequency);
        complex128 term = std::polar(1.0 / points, -2 * pi * (phase + frequency * half));
        for (double& sum : sums) {
            sum += term.real();
            term *= step;
        }
    }
    return { sums.begin(), sums.end() };
}

} // namespace

delay_line::delay_line(double samples, double band_edge, int longest_frame)
    : d_whole(int(std::lround(samples))),
      d_samples(d_whole + longest_frame + overrun)
{
    const auto taps = all_pass_taps(samples - d_whole, band_edge);
    const auto matters = [](float tap) { return std::abs(tap) > 1e-4F; };
    const auto first = std::find_if(taps.begin(), taps.end(), matters);
    d_taps.assign(first, std::find_if(taps.rbegin(), taps.rend(), matters).base());
    d_first_lag = int(first - taps.begin()) - int(taps.size() / 2);
}

int delay_line::reach() const
{
    return std::max(-d_first_lag, d_first_lag + int(d_taps.size()) - 1);
}

complex128 delay_line::response(double cycles_per_sample) const
{
    const complex128 step = std::polar(1.0, -2 * pi * cycles_per_sample);
    complex128 sum = 0;
    for (auto tap = d_taps.rbegin(); tap != d_taps.rend(); ++tap)
        sum = sum * step + double(*tap);
    return sum * std::polar(1.0, -2 * pi * cycles_per_sample * (d_whole + d_first_lag));
}

void delay_line::push(const gr_complex* frame, int length)
{
    std::memmove(d_samples.data(), d_samples.data() + d_last_length, d_whole * sizeof(gr_complex));
    filter_with_real_taps(frame - d_first_lag, d_taps.data(), int(d_taps.size()),
                          d_samples.data() + d_whole, length);
    d_last_length = length;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver_faults.h"
#include "kernel/common/require.h"

namespace gr::chanpred::kernel {
namespace {

constexpr int resampler_phases = 256;

CHANPRED_VECTORISED gr_complex interpolate_sample(const gr_complex* input,
                                                  const float* filter,
                                                  float part)
{
    constexpr int length = 2 * receiver_faults::taps;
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

receiver_faults::receiver_faults(double samp_rate,
                                 double frequency_offset,
                                 double clock_ppm,
                                 gr_complex dc,
                                 double linewidth,
                                 int64_t seed)
    : d_step(1 / (1 + clock_ppm * 1e-6L)),
      d_frequency(frequency_offset / samp_rate),
      d_jitter(std::sqrt(2 * pi * linewidth / samp_rate)),
      d_dc(dc),
      d_random(seed, 0xFA017U)
{
    require(std::isfinite(samp_rate) && samp_rate > 0, "samp_rate is ", samp_rate,
            ": it must be positive and finite");
    require(std::abs(d_frequency) <= 0.5, "frequency_offset is ", frequency_offset,
            " Hz: it must be within half the sample rate");
    require(std::abs(clock_ppm) <= 1000, "clock_ppm is ", clock_ppm, ": it must be within 1000");
    require(is_finite(dc), "dc is ", dc, ": it must be finite");
    require(linewidth >= 0 && linewidth <= samp_rate, "linewidth is ", linewidth,
            " Hz: it must be from 0 to the sample rate");

    constexpr double beta = 7;
    constexpr int half = taps / 2;
    for (int phase = 0; phase <= resampler_phases; ++phase)
        for (int tap = 0; tap < taps; ++tap) {
            const double lag = tap - (half - 1) - static_cast<double>(phase) / resampler_phases;
            const double taper =
                std::cyl_bessel_i(0, beta * std::sqrt(1 - lag * lag / (half * half))) /
                std::cyl_bessel_i(0, beta);
            d_filters.insert(
                d_filters.end(), 2,
                static_cast<float>(lag == 0 ? 1 : taper * std::sin(pi * lag) / (pi * lag)));
        }
}

int64_t receiver_faults::next_input() const
{
    return static_cast<int64_t>(place()) - (taps / 2 - 1);
}

gr_complex receiver_faults::next(const gr_complex* input)
{
    const auto fraction =
        static_cast<double>(place() - static_cast<int64_t>(place())) * resampler_phases;
    const int phase = std::min(static_cast<int>(fraction), resampler_phases - 1);
    const gr_complex sample = interpolate_sample(input, &d_filters[2 * taps * phase],
                                                 static_cast<float>(fraction - phase));
    const gr_complex turn = std::polar(1.0F, static_cast<float>(d_phase));
    ++d_count;
    d_phase += 2 * pi * d_frequency +
               (d_jitter > 0 ? d_jitter * std::sqrt(2.0) * d_random.gaussian().real() : 0);
    d_phase += d_phase > pi ? -2 * pi : d_phase < -pi ? 2 * pi : 0;
    return sample * turn + d_dc;
}

} // namespace gr::chanpred::kernel

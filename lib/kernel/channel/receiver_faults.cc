// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver_faults.h"
#include "kernel/common/require.h"

namespace gr::chanpred::kernel {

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
}

gr_complex receiver_faults::next(const gr_complex* input)
{
    const gr_complex sample = d_interpolator.at(input, place());
    const gr_complex turn = std::polar(1.0F, static_cast<float>(d_phase));
    ++d_count;
    d_phase += 2 * pi * d_frequency +
               (d_jitter > 0 ? d_jitter * std::sqrt(2.0) * d_random.gaussian().real() : 0);
    d_phase += d_phase > pi ? -2 * pi : d_phase < -pi ? 2 * pi : 0;
    return sample * turn + d_dc;
}

} // namespace gr::chanpred::kernel

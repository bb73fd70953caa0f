// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/interpolator.h"
#include "random_stream.h"

namespace gr::chanpred::kernel {

//! A receiver's clock error, frequency offset, phase noise and DC. Equal for any chunking.
class receiver_faults
{
public:
    receiver_faults(double samp_rate,
                    double frequency_offset,
                    double clock_ppm,
                    gr_complex dc,
                    double linewidth,
                    int64_t seed);

    int taps() const { return d_interpolator.taps(); }
    //! The first of the taps() input samples that the next output needs; negative at the start.
    int64_t next_input() const { return d_interpolator.first_input(place()); }
    //! \param input from next_input() on
    gr_complex next(const gr_complex* input);

private:
    long double place() const { return static_cast<long double>(d_count) * d_step; }

    long double d_step;
    double d_frequency; //!< cycles per sample
    double d_jitter;    //!< RMS radians per sample
    gr_complex d_dc;
    random_stream d_random;
    interpolator d_interpolator{ 0.45, 0.55 };
    uint64_t d_count = 0;
    double d_phase = 0;
};

} // namespace gr::chanpred::kernel

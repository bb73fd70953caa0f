// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"

namespace gr::chanpred::kernel {

/*!
 * \brief Delays a stream by any number of samples, a frame at a time.
 *
 * The fraction is an all-pass filter, so it changes no signal's energy. Its phase is that of a pure
 * delay up to \p band_edge (cycles per sample), and unwinds between there and half the sample rate.
 */
class delay_line
{
public:
    //! push() reads and writes up to this many samples more than it is asked for.
    static constexpr int overrun = 64;

    delay_line(double samples, double band_edge, int longest_frame);

    int reach() const; //!< how far push() looks to either side of a frame
    complex128 response(double cycles_per_sample) const;

    void push(const gr_complex* frame, int length);
    const gr_complex* delayed() const { return d_samples.data(); } //!< the frame last pushed

private:
    int d_whole;
    int d_first_lag = 0; //!< of d_taps[0]; negative looks ahead
    std::vector<float> d_taps;
    std::vector<gr_complex> d_samples;
    int d_last_length = 0;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "clock_loop.h"
#include "delay_profile.h"

namespace gr::chanpred::kernel {

//! Keeps the channel's paths at the same delays from frame to frame, and inside the prefix.
class frame_timing
{
public:
    //! \param prefix the shortest, in samples
    frame_timing(int fft_len, int prefix);

    clock_loop& clock() { return d_clock; }
    const clock_loop& clock() const { return d_clock; }

    //! Starts from one response. Returns the samples by which the window must move later.
    int acquire(const gr_complex* response);

    /*!
     * The whole samples by which a frame came later than its window; 0 for mere drift.
     * \param expected whether the window is where the frames before say that it should be
     */
    int find_jump(const gr_complex* response, bool expected);

    /*!
     * Learns from a frame whose window is right. Returns the samples by which later windows must
     * move, which is 0 unless paths are leaving the prefix.
     * \param symbols since the last frame
     */
    int track(const gr_complex* response, double symbols);

private:
    int placement(const delay_profile::extent& paths) const;
    std::pair<int, double> coherent_lag(const gr_complex* response);

    int d_fft_len;
    int d_prefix;
    clock_loop d_clock;
    delay_profile d_profile;
    std::vector<gr_complex> d_previous;
    bool d_has_previous = false;
    double d_coherence = 1; //!< running, between one frame and the next
    double d_symbols_unchecked = 0;
    gr::fft::fft_complex_rev d_reverse;
};

} // namespace gr::chanpred::kernel

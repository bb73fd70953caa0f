// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/tracking/dc_tracker.h"
#include <algorithm>
#include <vector>

namespace gr::chanpred::kernel {

//! A place in the stream, in samples. A double would lose the fraction after some hours.
using sample_time = long double;

//! The recent samples, by their place in the stream, with lost ones counted. Knows their DC offset.
class sample_buffer
{
public:
    //! \param block samples per step of the DC estimate
    sample_buffer(int capacity, int block);

    //! Takes as many as fit, and returns how many. NaN, infinite and absurd values become 0.
    size_t push(const gr_complex* samples, size_t count);
    //! Drops all that is held, and moves the stream's end on by \p count.
    void skip(int64_t count);
    //! Samples before this place are no longer needed.
    void release(int64_t place) { d_released = std::max(d_released, std::min(place, d_end)); }

    //! The same for a buffer that is only read raw, and so need not measure DC first.
    void discard(int64_t place)
    {
        release(place);
        d_measured = d_released;
    }

    int64_t begin() const { return d_released; }
    int64_t end() const { return d_end; }
    //! The furthest place that reaches() has confirmed.
    int64_t reached() const { return d_reached; }

    /*!
     * True if the samples before \p place have arrived. The DC estimate takes them in, and no
     * later ones, so that results do not depend on how the stream was chunked.
     */
    bool reaches(int64_t place);

    //! Copies samples with the DC removed. Those before begin() read as 0.
    void read(int64_t first, int count, gr_complex* samples) const;
    //! As they arrived; from begin() on only.
    const gr_complex* raw(int64_t first) const { return &d_samples[first - d_base]; }

    //! While set, read() leaves the DC in. It is still measured.
    void keep_dc(bool keep) { d_keeps_dc = keep; }
    void forget_dc() { d_dc.forget(); }
    uint64_t dc_steps() const { return d_dc.steps(); }

private:
    std::vector<gr_complex> d_samples;
    int d_block;
    int64_t d_base = 0;
    int64_t d_released = 0;
    int64_t d_end = 0;
    int64_t d_measured = 0;
    int64_t d_reached = 0;
    dc_tracker d_dc;
    bool d_keeps_dc = false;
};

} // namespace gr::chanpred::kernel

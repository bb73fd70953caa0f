// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_buffers.h"
#include "kernel/tracking/antenna_responses.h"
#include "preamble.h"
#include <deque>

namespace gr::chanpred::kernel {

/*!
 * The sync words as all antennas see them together. The calls are those of preamble.
 *
 * A frame is there if any antenna has it. Each of those counts by its SNR in this very frame, and
 * the others not at all, so neither an antenna's gain nor its noise can outweigh a better one.
 */
class joint_preamble
{
public:
    joint_preamble(const ofdm_grid& frame_grid, double max_offset, int antennas);

    int stride() const { return d_antennas.front().stride(); }
    int reach() const { return d_antennas.front().reach(); }
    int lag() const { return d_antennas.front().lag(); }

    //! The clearest antenna's sighting.
    std::optional<preamble::sighting> search(const antenna_buffers& samples, int64_t from);
    bool check(const antenna_buffers& samples,
               sample_time start,
               const oscillator& mixer,
               double clock_error);

    complex128 turn() const { return d_turn; }
    double growth() const { return d_growth; }
    double noise() const { return d_noise; }
    antenna_responses response() const;
    //! How much each antenna counted in the last check(). They sum to 1.
    const std::vector<double>& shares() const { return d_shares; }

private:
    void join();

    size_t d_fft_len;
    std::deque<preamble> d_antennas;
    std::vector<double> d_shares;
    std::vector<gr_complex> d_responses;
    complex128 d_turn;
    double d_growth = 1;
    double d_noise = 0;
};

} // namespace gr::chanpred::kernel

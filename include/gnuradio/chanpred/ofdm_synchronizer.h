// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/chanpred/kernel/synchronizer.h>

namespace gr::chanpred {

/*!
 * \brief From a radio's samples to symbols, with one timing and phase reference across frames.
 * \ingroup chanpred
 *
 * It acquires once, and then follows timing, frequency and sample clock with slow loops. It removes
 * DC. Frames may come back to back or with gaps. A frame whose timing, frequency or channel has
 * stepped starts the loops again, and is a break.
 *
 * Output: one item of fft_len carriers, DC in the middle, per symbol period of elapsed time. Items
 * are all zero while no frame is there. The FFT is orthonormal, and the paths lie at delays from 0
 * to the prefix length. It looks up to five symbols ahead while it searches, one at a frame's start
 * and none inside a frame.
 *
 * Each antenna has one input and one output. All share one reference, which they find together.
 * Tags are read from input 0, and written to every output.
 *
 * Tags in: an `rx_time` later than the samples account for means an overflow; a changed `rx_freq`
 * starts afresh, as does a message to `reset`. Tags other than `rx_time` move to the next item out.
 *
 * Tags out: `frame_start` (the count of frames before) on a frame's first symbol; `lost_symbols`
 * after an overflow; `sync_break` ("timing", "frequency" or "channel") on the first symbol after a
 * break; `rx_time`, the time of the symbol's first sample, with any of those.
 *
 * The message port `status` gives a dictionary of kernel::sync_status about ten times a second of
 * stream, and when the lock changes. `problem` is there only if there is one, and is also logged,
 * at most every five seconds.
 */
class CHANPRED_API ofdm_synchronizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_synchronizer>;

    /*!
     * \param frame_grid a grid whose period is one frame, and whose first two symbols are sync
     * words \param max_offset the largest frequency offset in Hz; by default an eighth of the
     * sample rate
     * \param antennas 1 to 8, on one oscillator and one sample clock
     */
    static sptr make(const ofdm_grid& frame_grid,
                     std::optional<double> max_offset = std::nullopt,
                     int antennas = 1);

    virtual kernel::sync_status status() const = 0;
};

} // namespace gr::chanpred

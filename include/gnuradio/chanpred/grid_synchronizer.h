// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/chanpred/kernel/grid_synchronizer.h>

namespace gr::chanpred {

/*!
 * \brief From the samples of any continuous OFDM signal to symbols, by its prefixes and pilots.
 * \ingroup chanpred
 *
 * It finds the timing, the frequency offset, the sample clock and the place in the pilot pattern,
 * and then follows them with slow loops. It removes DC.
 *
 * Output: one item of fft_len carriers, DC in the middle, for each symbol, and nothing while there
 * is no lock. The FFT is orthonormal, and the first path lies a few samples after delay 0. A search
 * holds back at least 19 symbols, which are then given out; once locked it does not look ahead. The
 * first item is symbol 0 of the grid, and so is the first of each new lock. An item's index plus
 * all `lost_symbols` so far is always its symbol of the grid.
 *
 * Tags in: an `rx_time` later than the samples account for means an overflow; a changed `rx_freq`
 * starts afresh, as does a message to `reset`. Tags other than `rx_time` move to the next item out.
 *
 * Tags out: `frame_start` (the count of those before) on symbol 0 of each period; `lost_symbols`
 * after a gap; `sync_break` ("timing", "frequency" or "channel") on the first symbol of a new
 * reference; `rx_time`, the time of the symbol's first sample, with any of those.
 *
 * The message port `status` gives a dictionary of kernel::grid_sync_status about ten times a second
 * of stream, and when the lock changes. `problem` is there only if there is one, and is also
 * logged, at most every five seconds.
 */
class CHANPRED_API grid_synchronizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<grid_synchronizer>;

    /*!
     * \param grid the signal's prefixes and known pilots; other cells may hold anything
     * \param max_offset the largest frequency offset in Hz; by default an eighth of the sample rate
     */
    static sptr make(const ofdm_grid& grid, std::optional<double> max_offset = std::nullopt);

    virtual kernel::grid_sync_status status() const = 0;
};

} // namespace gr::chanpred

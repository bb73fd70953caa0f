// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/chanpred/kernel/lte.h>

namespace gr::chanpred {

/*!
 * \brief From an LTE downlink's samples to its channel, ready for long_range_predictor.
 * \ingroup chanpred
 *
 * It finds a cell (normal prefix, FDD or TDD), tracks it with one timing and phase
 * reference, and runs the pilot extractor and the estimator on its port-0 reference signals.
 *
 * Outputs, 14000 items a second while it is locked and none otherwise: 0, the response; 1
 * (optional), its variance; 2 (optional), the raw pilot gains. An item has 128, 256, 512, 1024,
 * 1536 or 2048 values for 6 to 100 resource blocks. The first comes 40 ms of input late (160 ms for
 * a weak cell); later ones as soon as their symbol has ended, or up to 40 ms late while a search
 * checks the lock.
 *
 * Outputs 3 to 5 (optional) are the same three for antenna port 1, on the same reference. They are
 * zero until that port has been heard, when `ports` in the status goes from 1 to 2.
 *
 * Tags in: an `rx_time` later than the samples account for means an overflow; a changed `rx_freq`,
 * or a message to `reset`, starts a new search. Other tags end here. Tags out: `cell_id` after each
 * search; `frame_start` on subframe 0; `lost_symbols` after a gap; `sync_break` ("timing",
 * "frequency" or "cell") where it locked anew, on which the blocks behind restart; `rx_time` with
 * any of those; each new `rx_freq`, on the first item received there, so that the blocks behind
 * restart too.
 *
 * The message port `status` gives a dictionary of locked, breaks, cell_id, duplex, ports, cfo_hz,
 * clock_ppm, snr_db, doppler_spread and delay_spread ten times a second, or just locked and breaks
 * after a search that failed.
 */
class CHANPRED_API lte_front_end : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<lte_front_end>;

    /*!
     * \param samp_rate of the input: at least 1.92e6, and 189e3 per resource block
     * \param resource_blocks 6, 15, 25, 50, 75 or 100, and no more than the cell has
     * \param cell_id 0 to 503; the strongest cell if not given
     * \param max_offset Hz to either side of the tuning that the search widens to, at most 2e6
     * \param clock_ppm the sample clock's error if it is known, positive if fast; within 500
     */
    static sptr make(double samp_rate,
                     int resource_blocks = 6,
                     std::optional<int> cell_id = std::nullopt,
                     double max_offset = kernel::lte_search::default_max_offset,
                     double clock_ppm = 0);

    //! The dictionary that the status port sends.
    virtual pmt::pmt_t status() const = 0;
};

} // namespace gr::chanpred

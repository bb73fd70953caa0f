// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/chanpred/kernel/dvbt.h>

namespace gr::chanpred {

/*!
 * \brief Decodes DVB-T's equalised symbols to the transport stream, with soft decisions.
 * \ingroup chanpred
 *
 * Inputs: 0, fft_len equalised symbols with DC at fft_len / 2; 1, fft_len floats, their error
 * variance. Output: bytes, in whole packets of 188, about 17 packets late and with no tags.
 *
 * The first item, and each with the frame tag, is symbol 0 of the four in the pilot pattern.
 * `lost_symbols` advances the pattern. After `sync_break`, a changed `rx_freq` or a message to
 * `reset`, it looks for the sync bytes again.
 *
 * The message port `stats` gives a dictionary of kernel::dvbt_status every 68 symbols. A mismatch
 * is also logged as an error, when it first shows.
 */
class CHANPRED_API dvbt_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<dvbt_decoder>;

    /*!
     * \param grid from Python's `dvbt_grid`
     * \param constellation "qpsk", "16qam" or "64qam"
     * \param code_rate "1/2", "2/3", "3/4", "5/6" or "7/8"
     * \param flag_damaged give packets that are beyond repair too, with their transport error
     *        indicator set
     * \param frame_key tag that restarts the grid's pattern; empty for none
     */
    static sptr make(const ofdm_grid& grid,
                     const std::string& constellation,
                     const std::string& code_rate,
                     bool flag_damaged = false,
                     const std::string& frame_key = "frame_start");

    virtual kernel::dvbt_status status() const = 0;
};

} // namespace gr::chanpred

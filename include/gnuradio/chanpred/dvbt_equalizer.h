// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/ici_block.h>

namespace gr::chanpred {

/*!
 * \brief The prolate equaliser, told which of DVB-T's carriers hold payload and which hold TPS.
 * \ingroup chanpred
 *
 * ici_block gives the ports and tags. The LLRs follow DVB-T's labels, y0 first, and mean nothing on
 * the TPS carriers.
 */
class CHANPRED_API dvbt_equalizer : virtual public ici_block
{
public:
    using sptr = std::shared_ptr<dvbt_equalizer>;

    /*!
     * \param grid from Python's `dvbt_grid`
     * \param constellation "qpsk", "16qam" or "64qam"
     * \param chosen as for prolate_equalizer
     * \param frame_key tag that restarts the grid's pattern; empty for none
     */
    static sptr make(const ofdm_grid& grid,
                     const std::string& constellation,
                     const kernel::ici_equalizer::settings& chosen,
                     const std::string& frame_key = "frame_start");
};

} // namespace gr::chanpred

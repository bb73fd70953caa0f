// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/ici_block.h>

namespace gr::chanpred {

/*!
 * \brief Removes the interference between carriers that fast fading causes.
 * \ingroup chanpred
 *
 * It fits prolate sequences in time and delay to the pilots of a window of symbols, equalises, and
 * fits again to the decided data. The latency is the window, in symbols. ici_block gives the ports
 * and tags.
 */
class CHANPRED_API prolate_equalizer : virtual public ici_block
{
public:
    using sptr = std::shared_ptr<prolate_equalizer>;

    /*!
     * \param chosen max_doppler in Hz and max_delay in seconds, unless they are learned;
     *        the method is `prolate`, or
     *        `prolate_ls` for plain least squares
     * \param frame_key tag that restarts the grid's pattern; empty for none
     */
    static sptr make(const ofdm_grid& grid,
                     const kernel::ici_equalizer::settings& chosen,
                     const kernel::constellation& points = kernel::constellation::named("qpsk"),
                     const std::string& frame_key = "");
};

} // namespace gr::chanpred

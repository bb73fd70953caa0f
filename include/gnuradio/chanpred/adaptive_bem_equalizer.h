// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/ici_block.h>

namespace gr::chanpred {

/*!
 * \brief Removes the interference between carriers, with no latency, where the delay is short.
 * \ingroup chanpred
 *
 * It fits whole-sample taps, each a sum of complex exponentials in time, to a symbol's windowed
 * pilots, equalises, and fits again to the decided data. Taps times exponentials must be at most
 * 256. ici_block gives the ports and tags.
 */
class CHANPRED_API adaptive_bem_equalizer : virtual public ici_block
{
public:
    using sptr = std::shared_ptr<adaptive_bem_equalizer>;

    /*!
     * \param chosen max_doppler in Hz and max_delay in seconds, unless they are learned;
     *        the method is `ls`, `lmmse`,
     *        `learned_lmmse`, `kalman` or `mrls`; time_order counts exponentials and delay_order
     *        taps; no window
     * \param frame_key tag that restarts the grid's pattern; empty for none
     */
    static sptr make(const ofdm_grid& grid,
                     const kernel::ici_equalizer::settings& chosen,
                     const kernel::constellation& points = kernel::constellation::named("qpsk"),
                     const std::string& frame_key = "");
};

} // namespace gr::chanpred

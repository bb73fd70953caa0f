// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/api.h>
#include <gnuradio/sync_block.h>

namespace gr::chanpred {

/*!
 * \brief From each antenna's channel, or its prediction, to the one that the combined signal sees.
 * \ingroup chanpred
 *
 * The inputs are each antenna's vlen complex gains, then each one's error variances. Output 0 is
 * the root of the sum of |gain|^2, each times the least antenna's noise over its own. So it is
 * real, and has the SNR of maximal-ratio combining against that least noise. Output 1 (optional) is
 * its error variance. There is no latency.
 *
 * The noises come from `antenna_noise_power` in the `frame_report` tags of frame_decoder, and are
 * equal until the first. Only the tags of input 0 are read, and they go to both outputs.
 *
 * Messages to `stats0`, `stats1` and so on leave by `stats` if that antenna has lately been the
 * best.
 */
class CHANPRED_API channel_combiner : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_combiner>;

    //! \param antennas 2 to 8
    static sptr make(int vlen, int antennas = 2);
};

} // namespace gr::chanpred

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/ofdm_grid.h>
#include <gnuradio/sync_block.h>

namespace gr::chanpred {

/*!
 * \brief Measures the channel's gain on each pilot.
 * \ingroup chanpred
 *
 * Input: OFDM symbols of fft_len complex values, DC at fft_len / 2. Output: the same shape, with
 * received / sent on each pilot's bin and 0 elsewhere. A pilot of value 0 gives 0; a non-finite
 * pilot stays non-finite. There is no latency, and tags stay on their symbols.
 *
 * The pattern starts at the first item. A `lost_symbols` tag advances it by the tag's count.
 */
class CHANPRED_API pilot_extractor : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<pilot_extractor>;

    //! \param frame_key key of the tag that restarts the pattern; empty for none
    static sptr make(const ofdm_grid& grid, const std::string& frame_key = "");
};

} // namespace gr::chanpred

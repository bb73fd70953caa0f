// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred {

/*!
 * \brief Picks the data carriers out of each symbol, in the order that data fills them.
 *
 * Input: vectors of fft_len * values_per_carrier values. Output: single values. A symbol's tags go
 * on its first value, or on the next value if it has no data. `lost_symbols` advances the pattern.
 */
class CHANPRED_API grid_serializer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<grid_serializer>;

    /*!
     * \param grid the layout
     * \param dtype "complex" or "float"
     * \param values_per_carrier for LLRs, the bits per symbol; from 1 to 64
     * \param frame_key tag that restarts the pattern; empty for none
     */
    static sptr make(const ofdm_grid& grid,
                     const std::string& dtype = "complex",
                     int values_per_carrier = 1,
                     const std::string& frame_key = "");
};

} // namespace gr::chanpred

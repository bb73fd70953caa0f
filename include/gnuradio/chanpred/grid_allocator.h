// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred {

/*!
 * \brief Lays a continuous stream of data out on a grid, with the pilots. Needs no packets.
 *
 * Input: complex values. Output: vectors of fft_len, with DC at fft_len / 2. A symbol leaves once
 * it is full. A frame tag, a `lost_symbols` tag or the end of the stream completes it with zeros.
 * Tags go on the symbol that holds their value; those of its first value go on the first of any
 * symbols without data just before it, such as sync words.
 */
class CHANPRED_API grid_allocator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<grid_allocator>;

    //! \param frame_key tag that restarts the pattern; empty for none
    static sptr make(const ofdm_grid& grid, const std::string& frame_key = "");
};

} // namespace gr::chanpred

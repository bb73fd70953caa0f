// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::chanpred {

/*!
 * True if input 0 has ended, and exactly \p items are left in it. A block that holds results back
 * must then ask for no input in forecast(): that is the only way to be called once more.
 */
inline bool input_ends_after(const gr::block& block, int items)
{
    const auto reader = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() == items;
}

} // namespace gr::chanpred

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

//! For a new run: symbols that the last one left in a kernel would put every tag out of place.
template <typename Kernel, typename Outputs>
void drop_held_symbols(Kernel& kernel, const Outputs& scratch)
{
    if (kernel.waiting() == 0)
        return;
    while (kernel.pop(scratch)) {
    }
    kernel.flush();
    while (kernel.pop(scratch)) {
    }
}

} // namespace gr::chanpred

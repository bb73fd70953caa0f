// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/stream_events.h"
#include "kernel/grid/data_carriers.h"
#include <algorithm>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/chanpred/grid_allocator.h>
#include <gnuradio/io_signature.h>

namespace gr::chanpred {

//! A symbol may arrive in pieces, so that no buffer has to hold a whole one.
class grid_allocator_impl : public grid_allocator
{
public:
    grid_allocator_impl(const ofdm_grid& grid, const std::string& frame_key)
        : gr::block("grid_allocator",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex) * grid.fft_len())),
          d_grid(grid),
          d_events(d_logger, frame_key),
          d_cells(grid.fft_len())
    {
        set_tag_propagation_policy(TPP_DONT);
        set_relative_rate(1, grid.used_bins().size());
    }

    void forecast(int, gr_vector_int& required) override { required[0] = must_flush() ? 0 : 1; }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        auto* out = static_cast<gr_complex*>(outputs[0]);
        if (must_flush()) {
            emit(out);
            return 1;
        }
        const uint64_t first = nitems_read(0), end = first + available[0];
        if (d_tags_from > first + 1) // a restarted flowgraph counts from 0 again
            d_tags_from = 0;
        auto& tags = d_events.tags();
        get_tags_in_range(tags, 0, std::max(first, d_tags_from), end);
        d_events.begin();
        auto tag = tags.begin();
        uint64_t at = first;
        int produced = 0;
        while (at < end && produced < room) {
            if (tag != tags.end() && tag->offset == at) {
                const stream_event event = d_events.at(at);
                if ((event.frame_start || event.lost) && d_filled)
                    emit(out + d_cells.size() * produced++);
                d_symbol = event.frame_start ? 0 : d_symbol + event.lost;
                for (; tag != tags.end() && tag->offset == at; ++tag)
                    add_item_tag(0, nitems_written(0) + produced, tag->key, tag->value, tag->srcid);
                d_tags_from = at + 1;
                continue;
            }
            const auto& bins = d_grid.data_bins(d_symbol);
            const uint64_t stop = tag == tags.end() ? end : tag->offset;
            while (at < stop && d_filled < bins.size())
                d_cells[bins[d_filled++]] = in[at++ - first];
            if (d_filled == bins.size())
                emit(out + d_cells.size() * produced++);
        }
        consume_each(static_cast<int>(at - first));
        return produced;
    }

private:
    //! Whether the stream has ended part of the way through a symbol.
    bool must_flush() const
    {
        if (!d_filled)
            return false;
        const auto reader = detail()->input(0);
        const gr::thread::scoped_lock lock(*reader->mutex());
        return reader->done() && reader->items_available() == 0;
    }

    void emit(gr_complex* out)
    {
        std::copy(d_cells.begin(), d_cells.end(), out);
        std::fill(d_cells.begin(), d_cells.end(), gr_complex{});
        const auto& bins = d_grid.pilot_bins(d_symbol);
        const auto& values = d_grid.pilot_values(d_symbol);
        for (size_t i = 0; i < bins.size(); ++i)
            out[bins[i]] = values[i];
        d_filled = 0;
        ++d_symbol;
    }

    const ofdm_grid d_grid;
    stream_events d_events;
    std::vector<gr_complex> d_cells;
    size_t d_filled = 0;
    uint64_t d_symbol = 0;
    uint64_t d_tags_from = 0; //!< tags before this offset have been acted on
};

grid_allocator::sptr grid_allocator::make(const ofdm_grid& grid, const std::string& frame_key)
{
    require_data_carriers(grid);
    return gnuradio::make_block_sptr<grid_allocator_impl>(grid, frame_key);
}

} // namespace gr::chanpred

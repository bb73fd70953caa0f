// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/stream_events.h"
#include "kernel/grid/data_carriers.h"
#include <algorithm>
#include <gnuradio/chanpred/grid_serializer.h>
#include <gnuradio/io_signature.h>

namespace gr::chanpred {

//! A symbol may leave in pieces, so that no buffer has to hold a whole one.
template <typename Value>
class grid_serializer_impl : public grid_serializer
{
public:
    grid_serializer_impl(const ofdm_grid& grid, int width, const std::string& frame_key)
        : gr::block("grid_serializer",
                    io_signature::make(1, 1, sizeof(Value) * width * grid.fft_len()),
                    io_signature::make(1, 1, sizeof(Value))),
          d_grid(grid),
          d_width(width),
          d_events(d_logger, frame_key)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_relative_rate(grid.used_bins().size() * width, 1);
    }

    void forecast(int, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_events.tags(), 0, first + (d_sent > 0), first + available[0]);
        d_events.begin();
        auto tag = d_events.tags().begin();
        auto* out = static_cast<Value*>(outputs[0]);
        int row = 0, produced = 0;
        while (row < available[0] && produced < room) {
            if (d_sent == 0) {
                const stream_event event = d_events.at(first + row);
                d_symbol = event.frame_start ? 0 : d_symbol + event.lost;
                for (; tag != d_events.tags().end() && tag->offset == first + row; ++tag)
                    add_item_tag(0, nitems_written(0) + produced, tag->key, tag->value, tag->srcid);
            }
            const auto& bins = d_grid.data_bins(d_symbol);
            const int total = static_cast<int>(bins.size()) * d_width;
            const int count = std::min(total - d_sent, room - produced);
            const Value* in = static_cast<const Value*>(inputs[0]) +
                              size_t{ 1 } * row * d_width * d_grid.fft_len();
            for (int i = 0, cell = d_sent / d_width, part = d_sent % d_width; i < count; ++i) {
                out[produced++] = in[bins[cell] * d_width + part];
                if (++part == d_width) {
                    part = 0;
                    ++cell;
                }
            }
            d_sent += count;
            if (d_sent == total) {
                d_sent = 0;
                ++d_symbol;
                ++row;
            }
        }
        consume_each(row);
        return produced;
    }

private:
    const ofdm_grid d_grid;
    const int d_width;
    stream_events d_events;
    uint64_t d_symbol = 0;
    int d_sent = 0; //!< values of the current symbol
};

grid_serializer::sptr grid_serializer::make(const ofdm_grid& grid,
                                            const std::string& dtype,
                                            int values_per_carrier,
                                            const std::string& frame_key)
{
    require_data_carriers(grid);
    kernel::require(dtype == "complex" || dtype == "float", "dtype is '", dtype,
                    "': it must be complex or float");
    kernel::require(values_per_carrier >= 1 && values_per_carrier <= 64, "values_per_carrier is ",
                    values_per_carrier, ": it must be from 1 to 64");
    if (dtype == "float")
        return gnuradio::make_block_sptr<grid_serializer_impl<float>>(grid, values_per_carrier,
                                                                      frame_key);
    return gnuradio::make_block_sptr<grid_serializer_impl<gr_complex>>(grid, values_per_carrier,
                                                                       frame_key);
}

} // namespace gr::chanpred

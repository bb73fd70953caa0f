// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/stream_events.h"
#include <gnuradio/chanpred/kernel/pilot_extractor.h>
#include <gnuradio/chanpred/pilot_extractor.h>
#include <gnuradio/io_signature.h>

namespace gr::chanpred {

class pilot_extractor_impl : public pilot_extractor
{
public:
    pilot_extractor_impl(const ofdm_grid& grid, const std::string& frame_key)
        : gr::sync_block("pilot_extractor", symbol_port(grid), symbol_port(grid)),
          d_kernel(grid),
          d_events(d_logger, frame_key)
    {}

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const auto* symbols = static_cast<const gr_complex*>(inputs[0]);
        auto* gains = static_cast<gr_complex*>(outputs[0]);
        const uint64_t first = nitems_read(0);
        const size_t length = d_kernel.fft_len();
        get_tags_in_range(d_events.tags(), 0, first, first + count);
        d_events.begin();
        for (int item = 0; item < count; ++item) {
            const stream_event event = d_events.at(first + item);
            if (event.lost)
                d_kernel.skip(event.lost);
            if (event.frame_start)
                d_kernel.restart_pattern();
            d_kernel.process(symbols + item * length, gains + item * length);
        }
        return count;
    }

private:
    static gr::io_signature::sptr symbol_port(const ofdm_grid& grid)
    {
        return gr::io_signature::make(1, 1, grid.fft_len() * static_cast<int>(sizeof(gr_complex)));
    }

    kernel::pilot_extractor d_kernel;
    stream_events d_events;
};

pilot_extractor::sptr pilot_extractor::make(const ofdm_grid& grid, const std::string& frame_key)
{
    return gnuradio::make_block_sptr<pilot_extractor_impl>(grid, frame_key);
}

} // namespace gr::chanpred

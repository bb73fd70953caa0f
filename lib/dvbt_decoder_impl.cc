// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/message_values.h"
#include "block_support/ports.h"
#include "block_support/stream_end.h"
#include "block_support/stream_events.h"
#include <algorithm>
#include <gnuradio/chanpred/dvbt_decoder.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::chanpred {
namespace {

pmt::pmt_t dvbt_message(const kernel::dvbt_status& status)
{
    dictionary message;
    message.add("packets", pmt::from_uint64(status.packets));
    message.add("lost_packets", pmt::from_uint64(status.lost_packets));
    message.add("corrected_bytes", pmt::from_uint64(status.corrected_bytes));
    if (!status.mismatch.empty())
        message.add("mismatch", pmt::mp(status.mismatch));
    if (const auto& sent = status.parameters) {
        dictionary parameters;
        parameters.add("mode", pmt::mp(sent->mode));
        parameters.add("guard", pmt::mp(sent->guard));
        parameters.add("constellation", pmt::mp(sent->constellation));
        parameters.add("code_rate", pmt::mp(sent->code_rate));
        parameters.add("hierarchy", pmt::from_long(sent->hierarchy));
        parameters.add("in_depth_interleaver", pmt::from_bool(sent->in_depth_interleaver));
        if (const auto cell_id = sent->cell_id)
            parameters.add("cell_id", pmt::from_long(*cell_id));
        message.add("parameters", parameters.value());
    }
    return message.value();
}

class dvbt_decoder_impl : public dvbt_decoder
{
public:
    dvbt_decoder_impl(const ofdm_grid& grid,
                      const std::string& constellation,
                      const std::string& code_rate,
                      bool flag_damaged,
                      const std::string& frame_key)
        : gr::block("dvbt_decoder",
                    io_signature::makev(2,
                                        2,
                                        { grid.fft_len() * static_cast<int>(sizeof(gr_complex)),
                                          grid.fft_len() * static_cast<int>(sizeof(float)) }),
                    io_signature::make(1, 1, 1)),
          d_fft_len(grid.fft_len()),
          d_decoder(grid, constellation, code_rate, flag_damaged),
          d_events(d_logger, frame_key)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_output_multiple(kernel::dvbt_decoder::packet_bytes);
        set_relative_rate(d_fft_len / 4, 1); // a rough guide for the scheduler
        add_reset_port(*this, d_events);
        message_port_register_out(d_stats_port);
    }

    kernel::dvbt_status status() const override
    {
        const std::lock_guard lock(d_status_mutex);
        return d_status;
    }

    bool start() override
    {
        if (nitems_read(0) == 0) {
            d_decoder.flush(d_stream);
            d_stream.clear();
            d_holds_symbols = false;
        }
        return true;
    }

    void forecast(int /*wanted*/, gr_vector_int& required) override
    {
        const bool has_output =
            !d_stream.empty() || (d_holds_symbols && input_ends_after(*this, 0));
        std::fill(required.begin(), required.end(), has_output ? 0 : 1);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int count = std::min(available[0], available[1]);
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_events.tags(), 0, first, first + count);
        d_events.begin();
        int row = 0;
        for (; row < count && d_stream.size() < static_cast<size_t>(room); ++row) {
            const stream_event event = d_events.at(first + row);
            d_decoder.push(static_cast<const gr_complex*>(inputs[0]) + row * d_fft_len,
                           static_cast<const float*>(inputs[1]) + row * d_fft_len,
                           { event.reset, event.lost, event.frame_start }, d_stream);
            d_holds_symbols = true;
            if ((first + row + 1) % frame_symbols == 0)
                message_port_pub(d_stats_port, dvbt_message(d_decoder.status()));
        }
        if (d_holds_symbols && input_ends_after(*this, row)) {
            d_decoder.flush(d_stream);
            d_holds_symbols = false;
        }
        update_status();

        const int produced = std::min(room, static_cast<int>(d_stream.size()));
        std::copy_n(d_stream.begin(), produced, static_cast<uint8_t*>(outputs[0]));
        d_stream.erase(d_stream.begin(), d_stream.begin() + produced);
        consume_each(row);
        return produced;
    }

private:
    static constexpr uint64_t frame_symbols = 68;

    void update_status()
    {
        const kernel::dvbt_status& latest = d_decoder.status();
        if (!latest.mismatch.empty() && latest.mismatch != d_status.mismatch)
            d_logger->error("{}", latest.mismatch);
        const std::lock_guard lock(d_status_mutex);
        d_status = latest;
    }

    const size_t d_fft_len;
    const pmt::pmt_t d_stats_port = pmt::mp("stats");
    kernel::dvbt_decoder d_decoder;
    stream_events d_events;
    std::vector<uint8_t> d_stream; //!< decoded, and not yet given out
    bool d_holds_symbols = false;
    mutable std::mutex d_status_mutex;
    kernel::dvbt_status d_status;
};

} // namespace

dvbt_decoder::sptr dvbt_decoder::make(const ofdm_grid& grid,
                                      const std::string& constellation,
                                      const std::string& code_rate,
                                      bool flag_damaged,
                                      const std::string& frame_key)
{
    return gnuradio::make_block_sptr<dvbt_decoder_impl>(grid, constellation, code_rate,
                                                        flag_damaged, frame_key);
}

} // namespace gr::chanpred

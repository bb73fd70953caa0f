// SPDX-License-Identifier: GPL-3.0-or-later
#include "message_values.h"
#include "radio_clock.h"
#include "stream_events.h"
#include <chrono>
#include <gnuradio/chanpred/ofdm_synchronizer.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::chanpred {
namespace {

pmt::pmt_t status_message(const kernel::sync_status& status)
{
    dictionary message;
    message.add("locked", pmt::from_bool(status.locked));
    message.add("cfo_hz", pmt::from_double(status.cfo_hz));
    message.add("clock_ppm", pmt::from_double(status.clock_ppm));
    message.add("frames", pmt::from_uint64(status.frames));
    message.add("lost_symbols", pmt::from_uint64(status.lost_symbols));
    if (!status.problem.empty())
        message.add("problem", pmt::mp(status.problem));
    return message.value();
}

class ofdm_synchronizer_impl : public ofdm_synchronizer
{
public:
    ofdm_synchronizer_impl(const ofdm_grid& grid, std::optional<double> max_offset)
        : gr::block(
              "ofdm_synchronizer",
              gr::io_signature::make(1, 1, sizeof(gr_complex)),
              gr::io_signature::make(1, 1, grid.fft_len() * static_cast<int>(sizeof(gr_complex)))),
          d_grid(grid),
          d_kernel(grid, max_offset),
          d_clock(grid.samp_rate()),
          d_events(d_logger)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_status_port);
        message_port_register_in(pmt::mp("reset"));
        set_msg_handler(pmt::mp("reset"), [this](const pmt::pmt_t&) { d_events.request_reset(); });
    }

    kernel::sync_status status() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_kernel.status();
    }

    // Symbols may be waiting in the kernel when the input ends.
    void forecast(int /*wanted*/, gr_vector_int& required) override
    {
        required[0] = d_drained ? 1 : 0;
    }

    int general_work(int wanted,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_events.tags(), 0, first, first + available[0]);
        d_events.begin();
        auto next_tag = d_events.tags().cbegin();

        size_t consumed = 0;
        int produced = 0;
        while (produced < wanted) {
            kernel::sync_marks marks;
            d_drained = !d_kernel.pop(static_cast<gr_complex*>(outputs[0]) +
                                          static_cast<size_t>(produced) * d_grid.fft_len(),
                                      marks);
            if (!d_drained) {
                mark(nitems_written(0) + produced++, marks);
                continue;
            }
            if (consumed == static_cast<size_t>(available[0]))
                break;
            if (d_events.at(first + consumed).reset)
                d_kernel.reset();
            for (; next_tag != d_events.tags().cend() && next_tag->offset <= first + consumed;
                 ++next_tag)
                take_tag(*next_tag);
            const size_t until =
                next_tag == d_events.tags().cend() ? available[0] : next_tag->offset - first;
            consumed += d_kernel.push(static_cast<const gr_complex*>(inputs[0]) + consumed,
                                      until - consumed);
        }
        consume_each(static_cast<int>(consumed));
        return produced;
    }

private:
    void take_tag(const gr::tag_t& tag)
    {
        if (pmt::eq(tag.key, d_time_key)) {
            const std::optional<int64_t> lost = d_clock.observe(d_kernel.place(), tag.value);
            if (!lost)
                return complain("ignored an rx_time tag: its value must be a tuple of whole "
                                "seconds and a fraction");
            return d_kernel.skip(*lost);
        }
        if (pmt::eq(tag.key, d_rate_key) && pmt::is_real(tag.value) &&
            std::abs(pmt::to_double(tag.value) / d_grid.samp_rate() - 1) > 1e-4)
            complain(fmt::format(
                "the radio runs at {} S/s and the grid at {} S/s: choose a rate that the radio has",
                pmt::to_double(tag.value), d_grid.samp_rate()));
        if (!pmt::eq(tag.key, d_frame_key) && !pmt::eq(tag.key, stream_events::lost_key()))
            d_waiting_tags.emplace_back(d_kernel.place(), tag);
    }

    void mark(uint64_t offset, const kernel::sync_marks& marks)
    {
        if (marks.frame_start)
            add_item_tag(0, offset, d_frame_key, pmt::from_uint64(d_kernel.status().frames - 1));
        if (marks.lost > 0)
            add_item_tag(0, offset, stream_events::lost_key(), pmt::from_uint64(marks.lost));
        if (marks.frame_start || marks.lost > 0)
            add_item_tag(0, offset, d_time_key, d_clock.time_at(marks.place));
        const auto later =
            std::find_if(d_waiting_tags.begin(), d_waiting_tags.end(), [&](const auto& waiting) {
                return waiting.first >= marks.place + d_grid.fft_len();
            });
        for (auto waiting = d_waiting_tags.begin(); waiting != later; ++waiting)
            add_item_tag(0, offset, waiting->second.key, waiting->second.value,
                         waiting->second.srcid);
        d_waiting_tags.erase(d_waiting_tags.begin(), later);

        if (std::exchange(d_reported, d_kernel.status_revision()) == d_kernel.status_revision())
            return;
        message_port_pub(d_status_port, status_message(d_kernel.status()));
        if (!d_kernel.status().problem.empty())
            complain(d_kernel.status().problem);
    }

    void complain(const std::string& problem)
    {
        const auto now = std::chrono::steady_clock::now();
        if (now < d_quiet_until)
            return;
        d_logger->warn("{}", problem);
        d_quiet_until = now + std::chrono::seconds(5);
    }

    mutable std::mutex d_mutex;
    ofdm_grid d_grid;
    kernel::synchronizer d_kernel;
    radio_clock d_clock;
    stream_events d_events;
    std::vector<std::pair<int64_t, gr::tag_t>> d_waiting_tags; //!< with their places
    bool d_drained = true;
    uint64_t d_reported = 0;
    std::chrono::steady_clock::time_point d_quiet_until;
    const pmt::pmt_t d_status_port = pmt::mp("status");
    const pmt::pmt_t d_time_key = pmt::mp("rx_time");
    const pmt::pmt_t d_rate_key = pmt::mp("rx_rate");
    const pmt::pmt_t d_frame_key = pmt::mp("frame_start");
};

} // namespace

ofdm_synchronizer::sptr ofdm_synchronizer::make(const ofdm_grid& frame_grid,
                                                std::optional<double> max_offset)
{
    return gnuradio::make_block_sptr<ofdm_synchronizer_impl>(frame_grid, max_offset);
}

} // namespace gr::chanpred

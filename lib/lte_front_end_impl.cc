// SPDX-License-Identifier: GPL-3.0-or-later
#include "message_values.h"
#include "radio_clock.h"
#include "stream_end.h"
#include "stream_events.h"
#include <gnuradio/chanpred/lte_front_end.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::chanpred {
namespace {

gr::io_signature::sptr lte_outputs(int fft_len)
{
    const int real_row = fft_len * static_cast<int>(sizeof(float));
    return gr::io_signature::makev(1, 3, { 2 * real_row, real_row, 2 * real_row });
}

class lte_front_end_impl : public lte_front_end
{
public:
    lte_front_end_impl(std::unique_ptr<kernel::lte_front_end> front_end, double samp_rate)
        : gr::block("lte_front_end",
                    gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    lte_outputs(front_end->fft_len())),
          d_kernel(std::move(front_end)),
          d_clock(samp_rate),
          d_events(d_logger)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_status_port);
        message_port_register_in(pmt::mp("reset"));
        set_msg_handler(pmt::mp("reset"), [this](const pmt::pmt_t&) { d_events.request_reset(); });
    }

    pmt::pmt_t status() const override
    {
        const std::lock_guard lock(d_mutex);
        return describe();
    }

    void forecast(int /*wanted*/, gr_vector_int& required) override
    {
        required[0] = !d_drained || (!d_flushed && input_ends_after(*this, 0)) ? 0 : 1;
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

        size_t consumed = 0;
        int produced = 0;
        while (produced < wanted) {
            const size_t at = static_cast<size_t>(produced) * d_kernel->fft_len();
            kernel::lte_marks marks;
            d_drained = !d_kernel->pop(
                { static_cast<gr_complex*>(outputs[0]) + at,
                  outputs.size() > 1 ? static_cast<float*>(outputs[1]) + at : nullptr,
                  outputs.size() > 2 ? static_cast<gr_complex*>(outputs[2]) + at : nullptr },
                marks);
            if (!d_drained)
                mark(nitems_written(0) + produced++, marks, outputs.size());
            else if (consumed < static_cast<size_t>(available[0]))
                consumed += feed(static_cast<const gr_complex*>(inputs[0]) + consumed,
                                 first + consumed, available[0] - consumed);
            else if (!d_flushed && input_ends_after(*this, static_cast<int>(consumed))) {
                d_kernel->flush();
                d_flushed = true;
            } else
                break;
        }
        report_failed_searches();
        consume_each(static_cast<int>(consumed));
        return produced;
    }

private:
    //! Acts on the tags of the first sample, and pushes samples up to the next tag.
    size_t feed(const gr_complex* samples, uint64_t offset, size_t count)
    {
        d_flushed = false;
        if (d_events.at(offset).reset)
            d_kernel->reset();
        for (const gr::tag_t& tag : d_events.tags())
            if (tag.offset > offset)
                count = std::min<size_t>(count, tag.offset - offset);
            else if (tag.offset == offset && pmt::eq(tag.key, d_time_key)) {
                const std::optional<int64_t> lost = d_clock.observe(d_kernel->place(), tag.value);
                if (!lost && !std::exchange(d_warned_of_time, true))
                    d_logger->warn("ignored an rx_time tag: its value must be a tuple of whole "
                                   "seconds and a fraction");
                d_kernel->skip(lost.value_or(0));
            }
        return d_kernel->push(samples, count);
    }

    void mark(uint64_t offset, const kernel::lte_marks& marks, size_t ports)
    {
        const auto add = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            for (size_t port = 0; port < ports; ++port)
                add_item_tag(port, offset, key, value);
        };
        if (marks.new_lock)
            add(pmt::mp("cell_id"), pmt::from_long(d_kernel->cell()->cell_id));
        if (marks.symbol == 0)
            add(d_frame_key, pmt::from_uint64(d_frames++));
        if (marks.lost > 0)
            add(stream_events::lost_key(), pmt::from_uint64(marks.lost));
        if (marks.new_lock || marks.symbol == 0 || marks.lost > 0)
            add(d_time_key, d_clock.time_at(marks.place));
        if (marks.new_lock || (marks.symbol == 0 && d_frames % 10 == 0))
            message_port_pub(d_status_port, describe());
    }

    void report_failed_searches()
    {
        const uint64_t failed = d_kernel->failed_searches();
        if (failed == std::exchange(d_failures_reported, failed))
            return;
        message_port_pub(d_status_port, describe());
        if (failed % 20 == 1)
            d_logger->warn("no LTE cell found: check the frequency (within 100 kHz of a downlink's "
                           "centre), the sample rate, the gain and the antenna");
    }

    pmt::pmt_t describe() const
    {
        dictionary message;
        message.add("locked", pmt::from_bool(d_kernel->locked()));
        if (!d_kernel->locked())
            return message.value();
        const kernel::lte_cell cell = *d_kernel->cell();
        const kernel::estimator_statistics found = *d_kernel->statistics();
        message.add("cell_id", pmt::from_long(cell.cell_id));
        message.add("duplex", pmt::mp(cell.tdd ? "TDD" : "FDD"));
        for (const auto& [key, value] : { std::pair{ "cfo_hz", cell.cfo_hz },
                                          { "clock_ppm", cell.clock_ppm },
                                          { "snr_db", found.snr_db },
                                          { "doppler_spread", found.doppler_spread },
                                          { "delay_spread", found.delay_spread } })
            if (!std::isnan(value))
                message.add(key, pmt::from_double(value));
        return message.value();
    }

    mutable std::mutex d_mutex;
    std::unique_ptr<kernel::lte_front_end> d_kernel;
    radio_clock d_clock;
    stream_events d_events;
    bool d_drained = true;
    bool d_flushed = false;
    bool d_warned_of_time = false;
    uint64_t d_frames = 0;
    uint64_t d_failures_reported = 0;
    const pmt::pmt_t d_status_port = pmt::mp("status");
    const pmt::pmt_t d_time_key = pmt::mp("rx_time");
    const pmt::pmt_t d_frame_key = pmt::mp("frame_start");
};

} // namespace

lte_front_end::sptr
lte_front_end::make(double samp_rate, int resource_blocks, std::optional<int> cell_id)
{
    return gnuradio::make_block_sptr<lte_front_end_impl>(
        std::make_unique<kernel::lte_front_end>(samp_rate, resource_blocks, cell_id), samp_rate);
}

} // namespace gr::chanpred

// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/fault_counter.h"
#include "block_support/message_values.h"
#include "block_support/ports.h"
#include "block_support/stream_events.h"
#include "kernel/link/delay_planner.h"
#include "kernel/link/feedback_controller.h"
#include <gnuradio/chanpred/link_adapter.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::chanpred {
namespace {

static_assert(link_adapter::max_delay == kernel::feedback_controller::max_delay);

gr::io_signature::sptr prediction_and_variance(size_t gains)
{
    const int floats = static_cast<int>(gains * sizeof(float));
    return gr::io_signature::makev(1, 2, { 2 * floats, floats });
}

class link_adapter_impl : public link_adapter
{
public:
    link_adapter_impl(const frame_format& format, kernel::feedback_controller controller)
        : gr::sync_block("link_adapter",
                         prediction_and_variance(controller.gains()),
                         gr::io_signature::make(0, 0, 0)),
          d_format(format),
          d_controller(std::move(controller)),
          d_planner(format.frame_len(), max_delay),
          d_events(d_logger)
    {
        message_port_register_out(d_feedback_port);
        message_port_register_out(d_horizon_port);
        message_port_register_out(d_status_port);
        add_reset_port(*this, d_events);
        add_message_input(*this, "timing",
                          [this](const pmt::pmt_t& message) { on_timing(message); });
    }

    void set_target_per(double target_per) override
    {
        const std::lock_guard lock(d_mutex);
        d_controller.loop().set_target_per(target_per);
    }

    double target_per() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_controller.loop().target_per();
    }

    double margin_db() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_controller.loop().margin_db();
    }

    pmt::pmt_t status() const override
    {
        const std::lock_guard lock(d_mutex);
        return current_status();
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        const std::lock_guard lock(d_mutex);
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_events.tags(), 0, first, first + count);
        d_events.begin();
        auto tag = d_events.tags().cbegin();
        for (size_t item = 0; item < static_cast<size_t>(count); ++item) {
            const stream_event event = d_events.at(first + item);
            if (event.reset && !event.sync_break) // the margin outlasts a new phase reference
                d_controller.reset();
            d_controller.skip(event.lost);
            for (; tag != d_events.tags().cend() && tag->offset == first + item; ++tag) {
                if (pmt::eq(tag->key, d_number_key))
                    on_frame_number(*tag);
                else if (pmt::eq(tag->key, d_report_key))
                    on_report(*tag);
            }
            const size_t start = item * d_controller.gains();
            if (const auto due = d_controller.step(
                    static_cast<const gr_complex*>(inputs[0]) + start,
                    inputs.size() > 1 ? static_cast<const float*>(inputs[1]) + start : nullptr))
                send(*due);
        }
        return count;
    }

private:
    static constexpr uint64_t frames_per_status = 32;

    pmt::pmt_t current_status() const
    {
        dictionary status;
        status.add("delay", pmt::from_long(d_controller.delay()));
        status.add("margin_db", pmt::from_double(d_controller.loop().margin_db()));
        status.add("timed_messages", pmt::from_uint64(d_timed));
        status.add("late_messages", pmt::from_uint64(d_late));
        if (d_timed > 0)
            status.add("late_feedback", pmt::from_double(static_cast<double>(d_late) /
                                                         static_cast<double>(d_timed)));
        if (d_planner.measured() > 0)
            status.add("measured_delay", pmt::from_long(d_planner.measured()));
        return status.value();
    }

    void on_timing(const pmt::pmt_t& message)
    {
        const std::lock_guard lock(d_mutex);
        const auto frame = whole_number(entry_of(message, "frame"));
        const auto next_frame = whole_number(entry_of(message, "next_frame"));
        if (!frame || !next_frame) {
            if (d_malformed.add())
                d_logger->warn("ignored a message to timing: it must be a dictionary of frame and "
                               "next_frame, both whole numbers ({} ignored so far)",
                               d_malformed.count());
            return;
        }
        if (const auto symbol = whole_number(entry_of(message, "symbol"))) {
            const uint64_t earliest = *next_frame * d_format.frame_len();
            // A symbol that is not yet built was counted through a gap, or is an earlier run's.
            if (earliest <= *symbol)
                return;
            constexpr uint64_t longest = 1U << 30U;
            d_planner.add(static_cast<int>(std::min(earliest - *symbol, longest)));
            follow_delay();
        }
        ++d_timed;
        d_late += *frame < *next_frame ? 1 : 0;
    }

    void follow_delay()
    {
        const int delay = d_planner.plan(d_controller.delay());
        // With no predictor to tell, a new delay would name frames that were not predicted.
        if (delay == d_controller.delay() || pmt::is_null(message_subscribers(d_horizon_port)))
            return;
        d_controller.set_delay(delay);
        const std::vector<int> ahead = horizons(d_format, delay);
        message_port_pub(d_horizon_port, pmt::init_s32vector(ahead.size(), ahead));
    }

    void on_frame_number(const gr::tag_t& tag)
    {
        if (const std::optional<uint64_t> frame = whole_number(tag.value))
            d_controller.set_frame_number(*frame);
        else
            d_events.ignore(tag, "a whole number, 0 or more");
    }

    void on_report(const gr::tag_t& tag)
    {
        const pmt::pmt_t& report = tag.value;
        if (!pmt::is_dict(report))
            return d_events.ignore(tag, "a dictionary");
        if (const pmt::pmt_t noise = entry_of(report, "noise_power"); pmt::is_real(noise))
            d_controller.set_noise_power(pmt::to_double(noise));
        if (const pmt::pmt_t each = entry_of(report, "sub_band_noise_power"); !pmt::is_null(each))
            on_sub_band_noise(tag, each);

        const pmt::pmt_t ok = entry_of(report, "ok"), modulation = entry_of(report, "modulation");
        if (!pmt::is_bool(ok) || !pmt::is_u8vector(modulation))
            return;
        kernel::frame_outcome outcome{};
        outcome.header_ok = !pmt::is_false(entry_of(report, "header_ok"));
        outcome.ok = pmt::to_bool(ok);
        outcome.empty = whole_number(entry_of(report, "payload_bits")) == 0U;
        outcome.modulation = pmt::u8vector_elements(modulation, outcome.sub_bands);
        const pmt::pmt_t rate = entry_of(report, "rate");
        outcome.coded = pmt::is_symbol(rate) && !pmt::eq(rate, d_uncoded_rate);
        d_controller.add_outcome(outcome);
    }

    void on_sub_band_noise(const gr::tag_t& tag, const pmt::pmt_t& powers)
    {
        const size_t sub_bands = d_format.sub_bands();
        if (!pmt::is_f32vector(powers) || pmt::length(powers) != sub_bands)
            return d_events.ignore(tag, "a dictionary whose sub_band_noise_power is an f32 vector "
                                        "with a value for each sub-band");
        for (size_t band = 0; band < sub_bands; ++band)
            d_controller.set_noise_power(band, pmt::f32vector_ref(powers, band));
    }

    void send(const kernel::feedback_controller::feedback& due)
    {
        dictionary message;
        message.add("frame", pmt::from_uint64(due.frame));
        message.add("modulation", pmt::init_u8vector(due.modulation->size(), *due.modulation));
        if (due.rate)
            message.add("rate", pmt::mp(due.rate->name()));
        if (due.symbol)
            message.add("symbol", pmt::from_uint64(*due.symbol));
        message_port_pub(d_feedback_port, message.value());
        if (++d_sent % frames_per_status == 0)
            message_port_pub(d_status_port, current_status());
    }

    mutable std::mutex d_mutex;
    const frame_format d_format;
    kernel::feedback_controller d_controller;
    kernel::delay_planner d_planner;
    stream_events d_events;
    uint64_t d_sent = 0, d_timed = 0, d_late = 0; //!< feedback messages
    fault_counter d_malformed;
    const pmt::pmt_t d_horizon_port = pmt::mp("horizon");
    const pmt::pmt_t d_status_port = pmt::mp("status");
    const pmt::pmt_t d_feedback_port = pmt::mp("feedback");
    const pmt::pmt_t d_number_key = pmt::mp("frame_number");
    const pmt::pmt_t d_report_key = pmt::mp("frame_report");
    const pmt::pmt_t d_uncoded_rate = pmt::mp(code_rates.back().name());
};

} // namespace

std::vector<int> link_adapter::horizons(const frame_format& format, int delay)
{
    return kernel::feedback_controller::horizons(format, delay);
}

uint64_t link_adapter::first_feedback_frame(const frame_format& format, int delay)
{
    return kernel::feedback_controller::first_feedback_frame(format, delay);
}

link_adapter::sptr link_adapter::make(const frame_format& format, int delay, double target_per)
{
    return gnuradio::make_block_sptr<link_adapter_impl>(
        format, kernel::feedback_controller(format, delay, target_per));
}

} // namespace gr::chanpred

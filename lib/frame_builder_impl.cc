// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/fault_counter.h"
#include "block_support/message_values.h"
#include "block_support/ports.h"
#include "kernel/common/require.h"
#include <gnuradio/chanpred/frame_builder.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::chanpred {
namespace {

class frame_builder_impl : public frame_builder
{
public:
    frame_builder_impl(const frame_format& format, std::unique_ptr<kernel::frame_builder> builder)
        : gr::sync_block("frame_builder",
                         gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(
                             1, 1, format.grid().fft_len() * static_cast<int>(sizeof(gr_complex)))),
          d_format(format),
          d_builder(std::move(builder)),
          d_frame(static_cast<size_t>(format.frame_len()) * format.grid().fft_len()),
          d_sent(format.frame_len())
    {
        listen("packets", &frame_builder_impl::on_packet);
        listen("feedback", &frame_builder_impl::on_feedback);
        message_port_register_out(d_timing_port);
    }

    void set_modulation(const std::vector<uint8_t>& modulation) override
    {
        const std::lock_guard lock(d_mutex);
        d_builder->set_modulation(modulation);
    }

    void set_rate(code_rate rate) override
    {
        const std::lock_guard lock(d_mutex);
        d_builder->set_rate(rate);
    }

    const frame_format& format() const override { return d_format; }

    uint64_t frames_built() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_builder->frames_built();
    }

    size_t queued_packets() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_builder->queued_packets();
    }

    uint64_t dropped_packets() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_dropped.count();
    }

    // At most one frame per call, so that each is built from the latest messages.
    int work(int wanted, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        if (d_sent == d_format.frame_len()) {
            if (!d_builder->build(d_frame.data()))
                return d_builder->finished() ? WORK_DONE : 0;
            d_sent = 0;
            if (!d_builder->silent())
                add_item_tag(0, nitems_written(0), d_frame_key,
                             pmt::from_uint64(d_builder->frames_built() - 1));
        }
        const size_t fft_len = d_format.grid().fft_len();
        const int count = std::min(wanted, d_format.frame_len() - d_sent);
        std::copy_n(&d_frame[d_sent * fft_len], count * fft_len,
                    static_cast<gr_complex*>(outputs[0]));
        d_sent += count;
        return count;
    }

private:
    void listen(const char* port, void (frame_builder_impl::*handler)(const pmt::pmt_t&))
    {
        add_message_input(*this, port, [this, port, handler](const pmt::pmt_t& message) {
            const std::lock_guard lock(d_mutex);
            try {
                (this->*handler)(message);
            } catch (const std::logic_error& refusal) {
                if (d_malformed.add())
                    d_logger->warn("ignored a message to {}: {} ({} ignored so far)", port,
                                   refusal.what(), d_malformed.count());
            }
        });
    }

    void on_packet(const pmt::pmt_t& message)
    {
        kernel::require(pmt::is_pair(message) && pmt::is_u8vector(pmt::cdr(message)),
                        "it must be a PDU of bytes");
        size_t size = 0;
        const uint8_t* bytes = pmt::u8vector_elements(pmt::cdr(message), size);
        if (!d_builder->add_packet(bytes, size) && d_dropped.add())
            d_logger->warn("dropped a packet, as the queue is full: send fewer, or raise "
                           "queue_size if it holds under 64 MiB ({} dropped so far)",
                           d_dropped.count());
    }

    void on_feedback(const pmt::pmt_t& message)
    {
        const std::optional<uint64_t> frame = whole_number(entry_of(message, "frame"));
        const pmt::pmt_t modulation = entry_of(message, "modulation");
        kernel::require(
            frame && pmt::is_u8vector(modulation),
            "it must be a dictionary of frame (a whole number) and modulation (a u8 vector)");
        std::optional<code_rate> rate;
        if (const pmt::pmt_t name = entry_of(message, "rate"); !pmt::is_null(name)) {
            kernel::require(pmt::is_symbol(name), "its rate must be a symbol, such as 3/4");
            rate = code_rate::named(pmt::symbol_to_string(name));
        }
        d_builder->add_feedback(frame.value_or(0), pmt::u8vector_elements(modulation), rate);

        const uint64_t next_frame = d_builder->frames_built();
        dictionary timing;
        timing.add("frame", pmt::from_uint64(frame.value_or(0)));
        timing.add("next_frame", pmt::from_uint64(next_frame));
        if (const auto symbol = whole_number(entry_of(message, "symbol")))
            timing.add("symbol", pmt::from_uint64(*symbol));
        message_port_pub(d_timing_port, timing.value());
        warn_if_mostly_late(frame < next_frame);
    }

    void warn_if_mostly_late(bool late)
    {
        constexpr int batch = 256;
        d_batch_late += late ? 1 : 0;
        if (++d_batch_size < batch)
            return;
        if (2 * d_batch_late > batch && d_late_batches.add())
            d_logger->warn("{} of the last {} feedback messages came after their frame was built: "
                           "raise the adapter's delay, or connect its timing and horizon ports",
                           d_batch_late, batch);
        d_batch_size = d_batch_late = 0;
    }

    mutable std::mutex d_mutex;
    const frame_format d_format;
    std::unique_ptr<kernel::frame_builder> d_builder;
    std::vector<gr_complex> d_frame;
    int d_sent;                             //!< symbols of d_frame
    int d_batch_size = 0, d_batch_late = 0; //!< feedback messages
    fault_counter d_dropped, d_malformed, d_late_batches;
    const pmt::pmt_t d_timing_port = pmt::mp("timing");
    const pmt::pmt_t d_frame_key = pmt::mp("frame_start");
};

} // namespace

frame_builder::sptr frame_builder::make(const frame_format& format,
                                        const kernel::frame_builder::settings& chosen)
{
    return gnuradio::make_block_sptr<frame_builder_impl>(
        format, std::make_unique<kernel::frame_builder>(format, chosen));
}

} // namespace gr::chanpred

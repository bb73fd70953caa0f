// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/message_values.h"
#include "block_support/ports.h"
#include "block_support/radio_clock.h"
#include "block_support/stream_end.h"
#include "block_support/stream_events.h"
#include "kernel/common/receive_antennas.h"
#include <chrono>
#include <deque>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/chanpred/frame_decoder.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::chanpred {
namespace {

pmt::pmt_t report_message(const kernel::frame_report& report)
{
    dictionary message;
    message.add("frame", pmt::from_uint64(report.frame));
    message.add("ok", pmt::from_bool(report.ok));
    message.add("header_ok", pmt::from_bool(report.header_ok));
    message.add("modulation", pmt::init_u8vector(report.modulation.size(), report.modulation));
    message.add("payload_bits", pmt::from_long(report.payload_bits));
    message.add("noise_power", pmt::from_double(report.noise_power));
    const auto& sub_band_noise = report.sub_band_noise_power;
    message.add("sub_band_noise_power", pmt::init_f32vector(sub_band_noise.size(), sub_band_noise));
    message.add("version", pmt::from_long(report.version));
    if (report.header_ok)
        message.add("rate", pmt::mp(report.rate.name()));
    if (const auto& noise = report.antenna_noise_power; !noise.empty())
        message.add("antenna_noise_power", pmt::init_f64vector(noise.size(), noise));
    if (!report.problem.empty())
        message.add("problem", pmt::mp(report.problem));
    return message.value();
}

//! From the start of a frame to the start of this symbol, if frames are back to back.
long double samples_until(const ofdm_grid& grid, int symbol)
{
    const int frames = symbol / grid.period();
    long double samples = 1.0L * frames * grid.period() * grid.samp_rate() / grid.symbol_rate();
    for (int before = 0; before < symbol % grid.period(); ++before)
        samples += grid.fft_len() + grid.cp_len(before);
    return samples;
}

constexpr size_t first_antenna_port = 3;

gr::io_signature::sptr decoder_outputs(int row, int antennas)
{
    std::vector<int> sizes{ 2 * row, row, 2 * row };
    if (antennas > 1) {
        sizes.insert(sizes.end(), antennas, 2 * row);
        sizes.insert(sizes.end(), antennas, row);
    }
    return gr::io_signature::makev(1, static_cast<int>(sizes.size()), sizes);
}

class frame_decoder_impl : public frame_decoder
{
public:
    frame_decoder_impl(const ofdm_grid& grid,
                       std::unique_ptr<kernel::frame_decoder> decoder,
                       int row,
                       int antennas)
        : gr::block("frame_decoder",
                    gr::io_signature::make(antennas, antennas, 2 * row),
                    decoder_outputs(row, antennas)),
          d_grid(grid),
          d_antennas(antennas),
          d_decoder(std::move(decoder)),
          d_events(d_logger, "frame_start"),
          d_received(static_cast<size_t>(antennas) * grid.fft_len())
    {
        if (antennas > 1) // or each tag would come once for each antenna
            set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_packets_port);
        message_port_register_out(d_frames_port);
        add_reset_port(*this, d_events);
        add_message_input(*this, "horizon", [this](const pmt::pmt_t& message) {
            try {
                frame_decoder_impl::set_horizons(horizons_from(message));
            } catch (const std::invalid_argument& refusal) {
                d_logger->warn("ignored a horizon message: {}", refusal.what());
            }
        });
    }

    void set_horizons(const std::vector<int>& horizons) override
    {
        std::vector<long double> leads;
        for (const int horizon : horizons) {
            kernel::require(horizon >= 0, "horizon is ", horizon, ": it must be 0 or more");
            leads.push_back(samples_until(d_grid, horizon));
        }
        const std::lock_guard lock(d_mutex);
        d_leads = leads;
    }

    int latency() const override { return d_decoder->latency(); }

    bool start() override
    {
        if (nitems_read(0) == 0) {
            drop_held_symbols(*d_decoder, kernel::frame_decoder::outputs{});
            d_times.clear();
            d_drained = true;
        }
        return true;
    }

    // Asking for no input is the only way to be called once more after the stream has ended.
    void forecast(int /*wanted*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), !d_drained || must_flush_after(0) ? 0 : 1);
    }

    int general_work(int wanted,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const size_t fft_len = d_grid.fft_len();
        const uint64_t first = nitems_read(0);
        const int count = *std::min_element(available.begin(), available.end());
        get_tags_in_range(d_events.tags(), 0, first, first + count);
        d_events.begin();
        auto tag = d_events.tags().cbegin();

        int consumed = 0, produced = 0;
        while (produced < wanted) {
            const size_t start = produced * fft_len;
            const auto done = d_decoder->pop(
                { static_cast<gr_complex*>(outputs[0]) + start,
                  outputs.size() > 1 ? static_cast<float*>(outputs[1]) + start : nullptr,
                  outputs.size() > 2 ? static_cast<gr_complex*>(outputs[2]) + start : nullptr });
            d_drained = !done;
            if (done) {
                write_antennas(outputs, start);
                announce(nitems_written(0) + produced++, *done);
            } else if (consumed < count) {
                for (; tag != d_events.tags().cend() && tag->offset == first + consumed; ++tag) {
                    for (size_t port = 0; inputs.size() > 1 && port < outputs.size(); ++port)
                        add_item_tag(port, *tag);
                    if (pmt::eq(tag->key, d_time_key))
                        take_time(*tag);
                }
                const stream_event event = d_events.at(first + consumed);
                d_decoder->push(gather(inputs, fft_len * consumed++),
                                { event.reset, event.lost, event.frame_start });
            } else if (must_flush_after(consumed)) {
                d_decoder->flush();
            } else {
                break;
            }
        }
        consume_each(consumed);
        return produced;
    }

private:
    const gr_complex* gather(const gr_vector_const_void_star& inputs, size_t start)
    {
        if (inputs.size() == 1)
            return static_cast<const gr_complex*>(inputs[0]) + start;
        auto next = d_received.begin();
        for (const void* input : inputs)
            next =
                std::copy_n(static_cast<const gr_complex*>(input) + start, d_grid.fft_len(), next);
        return d_received.data();
    }

    void write_antennas(const gr_vector_void_star& outputs, size_t start) const
    {
        for (size_t port = first_antenna_port;
             port < std::min(outputs.size(), first_antenna_port + d_antennas); ++port)
            d_decoder->antenna_response(static_cast<int>(port - first_antenna_port),
                                        static_cast<gr_complex*>(outputs[port]) + start,
                                        port + d_antennas < outputs.size()
                                            ? static_cast<float*>(outputs[port + d_antennas]) +
                                                  start
                                            : nullptr);
    }

    bool must_flush_after(int items) const
    {
        if (d_decoder->waiting() == 0)
            return false;
        const auto reader = detail()->input(0);
        const gr::thread::scoped_lock lock(*reader->mutex());
        return reader->done() && reader->items_available() == items;
    }

    void tag_outputs(uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        for (int port = 0; port < detail()->noutputs(); ++port)
            add_item_tag(port, offset, key, value);
    }

    void take_time(const gr::tag_t& tag)
    {
        radio_clock clock(d_grid.samp_rate());
        if (!clock.observe(0, tag.value))
            return complain("ignored an rx_time tag: its value must be a tuple of whole seconds "
                            "and a fraction");
        d_times.push_back(tag);
        const std::lock_guard lock(d_mutex);
        if (d_leads.empty())
            return;
        const pmt::pmt_t times = pmt::make_vector(d_leads.size(), pmt::PMT_NIL);
        for (size_t i = 0; i < d_leads.size(); ++i)
            pmt::vector_set(times, i, clock.time_at(d_leads[i]));
        const pmt::pmt_t value =
            d_leads.size() == 1 ? pmt::vector_ref(times, 0) : pmt::to_tuple(times);
        add_item_tag(0, tag.offset, d_prediction_key, value);
        for (int port = first_antenna_port;
             port <
             std::min(detail()->noutputs(), static_cast<int>(first_antenna_port + d_antennas));
             ++port)
            add_item_tag(port, tag.offset, d_prediction_key, value);
    }

    void announce(uint64_t offset, kernel::frame_decoder::progress done)
    {
        while (!d_times.empty() && d_times.front().offset + d_grid.period() <= offset)
            d_times.pop_front();
        const kernel::frame_report& report = d_decoder->report();
        if (done == kernel::frame_decoder::progress::header)
            tag_outputs(offset, d_number_key, pmt::from_uint64(report.frame));
        if (done != kernel::frame_decoder::progress::frame)
            return;

        const pmt::pmt_t message = report_message(report);
        tag_outputs(offset, d_report_key, message);
        message_port_pub(d_frames_port, message);
        if (!report.problem.empty())
            complain(report.problem);

        dictionary metadata;
        metadata.add("frame", pmt::from_uint64(report.frame));
        if (!d_times.empty() && d_times.front().offset + d_grid.period() == offset + 1)
            metadata.add("time", d_times.front().value);
        for (const auto& packet : report.packets)
            message_port_pub(d_packets_port, pmt::cons(metadata.value(),
                                                       pmt::init_u8vector(packet.size(), packet)));
    }

    void complain(const std::string& problem)
    {
        const auto now = std::chrono::steady_clock::now();
        if (now < d_quiet_until)
            return;
        d_logger->warn("{}", problem);
        d_quiet_until = now + std::chrono::seconds(5);
    }

    const ofdm_grid d_grid;
    const size_t d_antennas;
    const std::unique_ptr<kernel::frame_decoder> d_decoder;
    stream_events d_events;
    std::vector<gr_complex> d_received; //!< [antennas][fft_len]
    bool d_drained = true;
    std::deque<gr::tag_t> d_times; //!< from a frame before the next output on
    std::mutex d_mutex;
    std::vector<long double> d_leads; //!< samples, for each horizon
    std::chrono::steady_clock::time_point d_quiet_until;
    const pmt::pmt_t d_packets_port = pmt::mp("packets");
    const pmt::pmt_t d_frames_port = pmt::mp("frames");
    const pmt::pmt_t d_time_key = pmt::mp("rx_time");
    const pmt::pmt_t d_prediction_key = pmt::mp("prediction_time");
    const pmt::pmt_t d_number_key = pmt::mp("frame_number");
    const pmt::pmt_t d_report_key = pmt::mp("frame_report");
};

} // namespace

frame_decoder::sptr frame_decoder::make(const frame_format& format,
                                        const std::string& equalizer,
                                        std::optional<double> max_doppler,
                                        std::optional<double> max_delay,
                                        int antennas)
{
    const kernel::frame_decoder::settings chosen{ equalizer, max_doppler, max_delay,
                                                  kernel::checked_receive_antennas(antennas) };
    return gnuradio::make_block_sptr<frame_decoder_impl>(
        format.frame_grid(), std::make_unique<kernel::frame_decoder>(format, chosen),
        format.grid().fft_len() * static_cast<int>(sizeof(float)), antennas);
}

} // namespace gr::chanpred

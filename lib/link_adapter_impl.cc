// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/message_values.h"
#include "block_support/ports.h"
#include "block_support/stream_events.h"
#include "kernel/common/require.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/chanpred/kernel/link_adaptation.h>
#include <gnuradio/chanpred/link_adapter.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::chanpred {
namespace {

void require_feedback_delay(int delay)
{
    kernel::require(delay >= 1 && delay <= link_adapter::max_delay, "delay is ", delay,
                    ": it must be from 1 to ", link_adapter::max_delay, " symbols");
}

//! Each data carrier of the payload is judged by the prediction nearest to it in time.
kernel::bit_loader payload_loader(const frame_format& format, int delay)
{
    const std::vector<int> horizons = link_adapter::horizons(format, delay);
    const size_t size = format.grid().fft_len();
    std::vector<int> sub_band_of(size * horizons.size()), carriers(sub_band_of.size());
    for (int band = 0; band < format.sub_bands(); ++band)
        for (const int bin : format.sub_band_bins(band))
            for (size_t row = 0; row < horizons.size(); ++row)
                sub_band_of[row * size + bin] = band;
    for (int symbol = format.first_payload_symbol(); symbol < format.frame_len(); ++symbol) {
        const auto nearest = std::min_element(horizons.begin(), horizons.end(), [&](int a, int b) {
            return std::abs(a - delay - symbol) < std::abs(b - delay - symbol);
        });
        for (const int bin : format.frame_grid().data_bins(symbol))
            ++carriers[(nearest - horizons.begin()) * size + bin];
    }
    return { sub_band_of, carriers };
}

gr::io_signature::sptr prediction_and_variance(size_t gains)
{
    const int floats = static_cast<int>(gains * sizeof(float));
    return gr::io_signature::makev(1, 2, { 2 * floats, floats });
}

class link_adapter_impl : public link_adapter
{
public:
    link_adapter_impl(const frame_format& format,
                      int delay,
                      kernel::bit_loader loader,
                      const kernel::outer_loop& loop)
        : gr::sync_block("link_adapter",
                         prediction_and_variance(loader.gains()),
                         gr::io_signature::make(0, 0, 0)),
          d_frame_len(format.frame_len()),
          d_numbered_symbol(format.first_payload_symbol() - 1),
          d_delay(delay),
          d_loader(std::move(loader)),
          d_loop(loop),
          d_events(d_logger),
          d_fallback(format.sub_bands(), 1),
          d_next_frame(first_feedback_frame(format, delay))
    {
        message_port_register_out(d_feedback_port);
        add_reset_port(*this, d_events);
    }

    void set_target_per(double target_per) override
    {
        const std::lock_guard lock(d_mutex);
        d_loop.set_target_per(target_per);
    }

    double target_per() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_loop.target_per();
    }

    double margin_db() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_loop.margin_db();
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        const std::lock_guard lock(d_mutex);
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_events.tags(), 0, first, first + count);
        d_events.begin();
        auto tag = d_events.tags().cbegin();
        for (size_t item = 0; item < static_cast<size_t>(count); ++item, ++d_symbol) {
            const stream_event event = d_events.at(first + item);
            if (event.reset) {
                d_loop.reset();
                d_noise_power = 0;
                d_first_loaded.reset();
            }
            d_symbol += event.lost;
            for (; tag != d_events.tags().cend() && tag->offset == first + item; ++tag) {
                if (pmt::eq(tag->key, d_number_key))
                    on_frame_number(*tag);
                else if (pmt::eq(tag->key, d_report_key))
                    on_report(*tag);
            }
            const size_t start = item * d_loader.gains();
            send_due_feedback(static_cast<const gr_complex*>(inputs[0]) + start,
                              inputs.size() > 1 ? static_cast<const float*>(inputs[1]) + start
                                                : nullptr);
        }
        return count;
    }

private:
    void ignore(const gr::tag_t& tag, const char* expected)
    {
        ++d_malformed;
        if ((d_malformed & (d_malformed - 1)) == 0)
            d_logger->warn("ignored tag {}: its value must be {} ({} ignored so far)",
                           pmt::symbol_to_string(tag.key), expected, d_malformed);
    }

    void on_frame_number(const gr::tag_t& tag)
    {
        const pmt::pmt_t& number = tag.value;
        if (!pmt::is_uint64(number) && !(pmt::is_integer(number) && pmt::to_long(number) >= 0))
            return ignore(tag, "a whole number, 0 or more");
        const uint64_t symbol = pmt::to_uint64(number) * d_frame_len + d_numbered_symbol;
        // After a small step back, a frame already named is not named again.
        if (symbol + d_frame_len < d_symbol) {
            d_first_loaded.reset();
            d_next_frame = (symbol + d_delay + d_frame_len - 1) / d_frame_len;
        }
        d_symbol = symbol;
    }

    void on_report(const gr::tag_t& tag)
    {
        const pmt::pmt_t& report = tag.value;
        if (!pmt::is_dict(report))
            return ignore(tag, "a dictionary");
        const auto field = [&](const char* key) {
            return pmt::dict_ref(report, pmt::mp(key), pmt::PMT_NIL);
        };
        if (const pmt::pmt_t noise = field("noise_power"); pmt::is_real(noise))
            if (const double power = pmt::to_double(noise); power > 0 && std::isfinite(power))
                d_noise_power = power;

        // Frames sent before the first choice took effect say nothing about the margin.
        if (!d_first_loaded || d_symbol / d_frame_len < *d_first_loaded)
            return;
        // No choice of modulation would have saved a frame whose header was lost.
        const pmt::pmt_t ok = field("ok"), modulation = field("modulation");
        if (pmt::is_false(field("header_ok")) || !pmt::is_bool(ok) || !pmt::is_u8vector(modulation))
            return;
        size_t bands = 0;
        const uint8_t* bits = pmt::u8vector_elements(modulation, bands);
        const auto all_at = [&](uint8_t level) {
            return std::all_of(bits, bits + bands, [=](uint8_t used) { return used == level; });
        };
        // An empty frame counts as a success, or a margin that empties frames would never fall.
        const pmt::pmt_t payload = field("payload_bits");
        const bool empty = all_at(0) || (pmt::is_integer(payload) && pmt::to_long(payload) == 0);
        d_loop.update(pmt::to_bool(ok) || empty,
                      all_at(kernel::bit_loader::bits_per_carrier.back()));
    }

    void send_due_feedback(const gr_complex* prediction, const float* variance)
    {
        const uint64_t frame = (d_symbol + d_delay) / d_frame_len;
        if (frame < d_next_frame)
            return;
        d_next_frame = frame + 1;
        const bool known =
            d_noise_power > 0 && std::any_of(prediction, prediction + d_loader.gains(),
                                             [](gr_complex gain) { return std::norm(gain) > 0; });
        if (known && !d_first_loaded)
            d_first_loaded = frame;
        const std::vector<uint8_t>& modulation =
            known ? d_loader.load(prediction, variance, d_noise_power, d_loop.margin_db(),
                                  d_loop.target_per())
                  : d_fallback;
        dictionary message;
        message.add("frame", pmt::from_uint64(frame));
        message.add("modulation", pmt::init_u8vector(modulation.size(), modulation));
        message_port_pub(d_feedback_port, message.value());
    }

    const uint64_t d_frame_len, d_numbered_symbol, d_delay;
    mutable std::mutex d_mutex;
    kernel::bit_loader d_loader;
    kernel::outer_loop d_loop;
    stream_events d_events;
    const std::vector<uint8_t> d_fallback;
    uint64_t d_next_frame;
    uint64_t d_malformed = 0;
    std::optional<uint64_t> d_first_loaded;
    uint64_t d_symbol = 0;    // of the current item, as the transmitter counts
    double d_noise_power = 0; // 0 while unknown
    const pmt::pmt_t d_feedback_port = pmt::mp("feedback");
    const pmt::pmt_t d_number_key = pmt::mp("frame_number");
    const pmt::pmt_t d_report_key = pmt::mp("frame_report");
};

} // namespace

std::vector<int> link_adapter::horizons(const frame_format& format, int delay)
{
    require_feedback_delay(delay);
    const int payload = format.payload_symbols(), count = std::min((payload + 2) / 3, 4);
    std::vector<int> result(count);
    for (int part = 0; part < count; ++part)
        result[part] =
            delay + format.first_payload_symbol() + (2 * part + 1) * payload / (2 * count);
    return result;
}

uint64_t link_adapter::first_feedback_frame(const frame_format& format, int delay)
{
    require_feedback_delay(delay);
    return (delay + format.frame_len() - 1) / format.frame_len();
}

link_adapter::sptr link_adapter::make(const frame_format& format, int delay, double target_per)
{
    return gnuradio::make_block_sptr<link_adapter_impl>(
        format, delay, payload_loader(format, delay), kernel::outer_loop(target_per));
}

} // namespace gr::chanpred

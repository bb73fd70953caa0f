// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/message_values.h"
#include "block_support/ports.h"
#include "block_support/radio_clock.h"
#include "block_support/stream_events.h"
#include "kernel/common/require.h"
#include <algorithm>
#include <climits>
#include <gnuradio/chanpred/long_range_predictor.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::chanpred {
namespace {

gr::io_signature::sptr gains_then_floats(int ports, size_t count)
{
    std::vector<int> sizes(ports, static_cast<int>(count * sizeof(float)));
    sizes.front() *= 2;
    return gr::io_signature::makev(1, ports, sizes);
}

pmt::pmt_t statistics_message(const kernel::predictor_statistics& found, uint64_t item)
{
    dictionary message;
    message.add("item", pmt::from_uint64(item));
    const auto add = [&](const char* key, const std::vector<double>& values) {
        if (std::none_of(values.begin(), values.end(),
                         [](double value) { return std::isnan(value); }))
            message.add(key, values.size() == 1 ? pmt::from_double(values.front())
                                                : pmt::init_f64vector(values.size(), values));
    };
    add("snr_db", { found.snr_db });
    add("doppler_spread", { found.doppler_spread });
    add("doppler_shift", { found.doppler_shift });
    add("delay_spread", { found.delay_spread });
    add("error_db", found.error_db);
    add("hold_error_db", found.hold_error_db);
    add("usable_horizon", { found.usable_horizon });
    message.add("outliers", pmt::from_uint64(found.outliers));
    message.add("gain_steps", pmt::from_uint64(found.gain_steps));
    message.add("phase_steps", pmt::from_uint64(found.phase_steps));
    message.add("noisy_columns", pmt::from_long(found.noisy_columns));
    message.add("incoherent", pmt::from_bool(found.incoherent));
    message.add("aligned", pmt::from_bool(found.aligned));
    return message.value();
}

class long_range_predictor_impl : public long_range_predictor
{
public:
    long_range_predictor_impl(std::unique_ptr<kernel::predictor> predictor,
                              size_t vlen,
                              size_t horizons,
                              int stats_interval,
                              std::optional<double> item_rate)
        : gr::sync_block("long_range_predictor",
                         gains_then_floats(2, vlen),
                         gains_then_floats(3, vlen * horizons)),
          d_predictor(std::move(predictor)),
          d_events(d_logger),
          d_stats_interval(stats_interval)
    {
        if (item_rate)
            d_clock.emplace(*item_rate);
        message_port_register_out(d_stats_port);
        set_tag_propagation_policy(TPP_DONT);
        add_reset_port(*this, d_events);
        add_message_input(*this, "horizon",
                          [this](const pmt::pmt_t& message) { on_horizon(message); });
    }

    void set_horizons(const std::vector<int>& horizons) override
    {
        const std::lock_guard lock(d_mutex);
        const size_t count = d_predictor->current_settings().horizons.size();
        kernel::require(horizons.size() == count, "horizon lists ", horizons.size(),
                        " values: the block's outputs were made for ", count);
        d_predictor->set_horizons(horizons);
    }

    std::vector<int> horizons() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_predictor->current_settings().horizons;
    }

    kernel::predictor_statistics statistics() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_predictor->statistics();
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_events.tags(), 0, first, first + count);
        d_events.begin();
        for (const gr::tag_t& tag : d_events.tags())
            for (size_t port = 0; port < outputs.size(); ++port)
                add_item_tag(port, tag);

        const size_t vlen = d_predictor->current_settings().columns;
        const size_t width = vlen * d_predictor->current_settings().horizons.size();
        auto next_tag = d_events.tags().cbegin();
        for (size_t item = 0; item < static_cast<size_t>(count); ++item) {
            const stream_event event = d_events.at(first + item);
            if (event.reset)
                d_predictor->reset();
            d_predictor->skip(event.lost);
            double lost = static_cast<double>(event.lost);
            for (; next_tag != d_events.tags().cend() && next_tag->offset <= first + item;
                 ++next_tag)
                if (d_clock && pmt::eq(next_tag->key, d_time_key) && follow_time(*next_tag))
                    lost = 0;
            d_untagged_rows += lost;
            gr_complex* prediction = static_cast<gr_complex*>(outputs[0]) + item * width;
            float* variance =
                outputs.size() > 1 ? static_cast<float*>(outputs[1]) + item * width : nullptr;
            d_predictor->process(
                static_cast<const gr_complex*>(inputs[0]) + item * vlen,
                inputs.size() > 1 ? static_cast<const float*>(inputs[1]) + item * vlen : nullptr,
                prediction, variance);
            if (outputs.size() > 2)
                kernel::expected_power(prediction, variance, width,
                                       static_cast<float*>(outputs[2]) + item * width);
            if (d_stats_interval > 0 && (first + item + 1) % d_stats_interval == 0)
                message_port_pub(d_stats_port,
                                 statistics_message(d_predictor->statistics(), first + item));
        }
        warn_if_incoherent();
        return count;
    }

private:
    //! True if the tag set the interval from the item before.
    bool follow_time(const gr::tag_t& tag)
    {
        if (d_timed_item == tag.offset)
            return true;
        const auto lateness = d_clock->set(static_cast<int64_t>(tag.offset), tag.value);
        if (!lateness) {
            d_events.ignore(tag, "a tuple of whole seconds and a fraction");
            return false;
        }
        // The clock counts items, and knows nothing of those that were lost among them.
        const double lost = std::exchange(d_untagged_rows, 0);
        if (!std::exchange(d_timed_item, tag.offset))
            return false;
        const double interval = 1 + static_cast<double>(*lateness) - lost;
        // Items with no tag may have been put a little late. Far more is a clock that was set back.
        constexpr double most_overshoot = 16;
        if (interval < -most_overshoot) {
            d_events.ignore(tag, "no earlier than the last");
            return false;
        }
        d_predictor->set_interval(std::max(interval, 0.0));
        return true;
    }

    void warn_if_incoherent()
    {
        const bool needs_alignment = d_predictor->needs_alignment();
        if (!std::exchange(d_needed_alignment, needs_alignment) && needs_alignment &&
            d_warnings.add())
            d_logger->warn("each item has a phase or timing of its own, as Wi-Fi cards give, so "
                           "the prediction will be near 0: set align to 'auto'");
    }

    void on_horizon(const pmt::pmt_t& message)
    {
        try {
            set_horizons(horizons_from(message));
        } catch (const std::invalid_argument& refusal) {
            d_logger->warn("ignored a horizon message: {}", refusal.what());
        }
    }

    mutable std::mutex d_mutex;
    std::unique_ptr<kernel::predictor> d_predictor;
    stream_events d_events;
    int d_stats_interval;
    std::optional<radio_clock> d_clock;
    std::optional<uint64_t> d_timed_item; //!< the last with an rx_time
    double d_untagged_rows = 0;           //!< lost since the last rx_time
    bool d_needed_alignment = false;
    fault_counter d_warnings;
    const pmt::pmt_t d_time_key = pmt::mp("rx_time");
    const pmt::pmt_t d_stats_port = pmt::mp("stats");
};

} // namespace

long_range_predictor::sptr long_range_predictor::make(int vlen,
                                                      const std::vector<int>& horizons,
                                                      const std::string& method,
                                                      std::optional<double> max_doppler,
                                                      std::optional<int> order,
                                                      int stats_interval,
                                                      const std::string& align,
                                                      int antennas,
                                                      std::optional<double> item_rate,
                                                      std::optional<std::array<int, 3>> array)
{
    kernel::require(stats_interval >= 0, "stats_interval is ", stats_interval,
                    ": it must be 0 or more items");
    kernel::predictor::settings chosen{ vlen,  horizons, method, max_doppler, order,
                                        align, antennas, {},     array };
    if (item_rate) {
        kernel::require(*item_rate > 0 && std::isfinite(*item_rate), "item_rate is ", *item_rate,
                        ": it must be over 0 items per second");
        chosen.timed_horizons.assign(horizons.begin(), horizons.end());
    }
    return gnuradio::make_block_sptr<long_range_predictor_impl>(
        std::make_unique<kernel::predictor>(chosen), vlen, horizons.size(), stats_interval,
        item_rate);
}

} // namespace gr::chanpred

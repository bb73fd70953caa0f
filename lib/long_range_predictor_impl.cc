// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/message_values.h"
#include "block_support/ports.h"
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
    return message.value();
}

class long_range_predictor_impl : public long_range_predictor
{
public:
    long_range_predictor_impl(std::unique_ptr<kernel::predictor> predictor,
                              size_t vlen,
                              size_t horizons,
                              int stats_interval)
        : gr::sync_block("long_range_predictor",
                         gains_then_floats(2, vlen),
                         gains_then_floats(3, vlen * horizons)),
          d_predictor(std::move(predictor)),
          d_events(d_logger),
          d_stats_interval(stats_interval)
    {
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
        for (size_t item = 0; item < static_cast<size_t>(count); ++item) {
            const stream_event event = d_events.at(first + item);
            if (event.reset)
                d_predictor->reset();
            d_predictor->skip(event.lost);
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
        return count;
    }

private:
    void on_horizon(const pmt::pmt_t& message)
    {
        const pmt::pmt_t value = message_value(message);
        try {
            set_horizons(pmt::is_s32vector(value) ? pmt::s32vector_elements(value)
                                                  : std::vector{ horizon_from(value) });
        } catch (const std::invalid_argument& refusal) {
            d_logger->warn("ignored a horizon message: {}", refusal.what());
        }
    }

    mutable std::mutex d_mutex;
    std::unique_ptr<kernel::predictor> d_predictor;
    stream_events d_events;
    int d_stats_interval;
    const pmt::pmt_t d_stats_port = pmt::mp("stats");
};

} // namespace

long_range_predictor::sptr long_range_predictor::make(int vlen,
                                                      const std::vector<int>& horizons,
                                                      const std::string& method,
                                                      std::optional<double> max_doppler,
                                                      std::optional<int> order,
                                                      int stats_interval)
{
    kernel::require(stats_interval >= 0, "stats_interval is ", stats_interval,
                    ": it must be 0 or more items");
    auto predictor = std::make_unique<kernel::predictor>(
        kernel::predictor::settings{ vlen, horizons, method, max_doppler, order });
    return gnuradio::make_block_sptr<long_range_predictor_impl>(std::move(predictor), vlen,
                                                                horizons.size(), stats_interval);
}

} // namespace gr::chanpred

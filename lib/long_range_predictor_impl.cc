// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_events.h"
#include <algorithm>
#include <gnuradio/chanpred/long_range_predictor.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::chanpred {
namespace {

gr::io_signature::sptr gains_and_variance(int count)
{
    return gr::io_signature::makev(
        1, 2,
        { count * static_cast<int>(sizeof(gr_complex)), count * static_cast<int>(sizeof(float)) });
}

class long_range_predictor_impl : public long_range_predictor
{
public:
    explicit long_range_predictor_impl(std::unique_ptr<kernel::predictor> predictor)
        : gr::sync_block("long_range_predictor",
                         gains_and_variance(predictor->current_settings().columns),
                         gains_and_variance(predictor->current_settings().columns)),
          d_predictor(std::move(predictor)),
          d_events(d_logger)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(pmt::mp("reset"));
        set_msg_handler(pmt::mp("reset"), [this](const pmt::pmt_t&) { d_events.request_reset(); });
        message_port_register_in(pmt::mp("horizon"));
        set_msg_handler(pmt::mp("horizon"),
                        [this](const pmt::pmt_t& message) { on_horizon(message); });
    }

    void set_horizon(int horizon) override
    {
        const std::lock_guard lock(d_mutex);
        d_predictor->set_horizons({ horizon });
    }

    int horizon() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_predictor->current_settings().horizons.front();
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
        for (size_t item = 0; item < static_cast<size_t>(count); ++item) {
            const stream_event event = d_events.at(first + item);
            if (event.reset)
                d_predictor->reset();
            d_predictor->skip(event.lost);
            const size_t at = item * vlen;
            d_predictor->process(
                static_cast<const gr_complex*>(inputs[0]) + at,
                inputs.size() > 1 ? static_cast<const float*>(inputs[1]) + at : nullptr,
                static_cast<gr_complex*>(outputs[0]) + at,
                outputs.size() > 1 ? static_cast<float*>(outputs[1]) + at : nullptr);
        }
        return count;
    }

private:
    void on_horizon(const pmt::pmt_t& message)
    {
        // GUI widgets and Variable to Message send (name . value).
        const pmt::pmt_t value = pmt::is_pair(message) ? pmt::cdr(message) : message;
        if (pmt::is_integer(value) && pmt::to_long(value) >= 0 &&
            pmt::to_long(value) <= kernel::predictor::max_horizon)
            set_horizon(static_cast<int>(pmt::to_long(value)));
        else
            d_logger->warn("ignored a horizon message: it must be a whole number from 0 to {}",
                           kernel::predictor::max_horizon);
    }

    mutable std::mutex d_mutex;
    std::unique_ptr<kernel::predictor> d_predictor;
    stream_events d_events;
};

} // namespace

long_range_predictor::sptr long_range_predictor::make(int vlen,
                                                      int horizon,
                                                      const std::string& method,
                                                      std::optional<double> max_doppler,
                                                      std::optional<int> order)
{
    return gnuradio::make_block_sptr<long_range_predictor_impl>(std::make_unique<kernel::predictor>(
        kernel::predictor::settings{ vlen, { horizon }, method, max_doppler, order }));
}

} // namespace gr::chanpred

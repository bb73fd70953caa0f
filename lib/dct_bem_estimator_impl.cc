// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/message_values.h"
#include "block_support/ports.h"
#include "block_support/stream_events.h"
#include "kernel/common/require.h"
#include <gnuradio/chanpred/dct_bem_estimator.h>
#include <gnuradio/chanpred/kernel/dct_bem_estimator.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::chanpred {

class dct_bem_estimator_impl : public dct_bem_estimator
{
public:
    dct_bem_estimator_impl(const ofdm_grid& grid,
                           std::optional<double> max_doppler,
                           std::optional<double> max_delay,
                           std::optional<int> order,
                           const std::string& interpolation,
                           const std::string& frame_key,
                           const std::optional<kernel::constellation>& constellation,
                           int stats_interval)
        : gr::sync_block(
              "dct_bem_estimator",
              gr::io_signature::make(constellation ? 2 : 1, 2, row_size<gr_complex>(grid)),
              gr::io_signature::makev(1, 2, { row_size<gr_complex>(grid), row_size<float>(grid) })),
          d_kernel(grid, max_doppler, max_delay, order, interpolation, constellation),
          d_events(d_logger, frame_key),
          d_stats_interval(stats_interval)
    {
        kernel::require(stats_interval >= 0, "stats_interval is ", stats_interval,
                        ": it must be 0 or more symbols");
        // Both inputs carry the same tags, which must not come out twice.
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_stats_port);
        add_reset_port(*this, d_events);
    }

    void set_max_doppler(std::optional<double> max_doppler) override
    {
        const std::lock_guard lock(d_mutex);
        d_kernel.set_max_doppler(max_doppler);
    }

    double max_doppler() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_kernel.max_doppler();
    }

    double noise_power() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_kernel.noise_power();
    }

    double max_delay() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_kernel.max_delay();
    }

    kernel::estimator_statistics statistics() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_kernel.statistics();
    }

    int order() const override { return d_kernel.order(); }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const auto* gains = static_cast<const gr_complex*>(inputs[0]);
        const auto* symbols =
            inputs.size() > 1 ? static_cast<const gr_complex*>(inputs[1]) : nullptr;
        auto* response = static_cast<gr_complex*>(outputs[0]);
        auto* variance = outputs.size() > 1 ? static_cast<float*>(outputs[1]) : nullptr;
        const uint64_t first = nitems_read(0);
        const size_t length = d_kernel.fft_len();
        get_tags_in_range(d_events.tags(), 0, first, first + count);
        for (const auto& tag : d_events.tags())
            for (unsigned port = 0; port < outputs.size(); ++port)
                add_item_tag(port, tag);
        d_events.begin();
        const std::lock_guard lock(d_mutex);
        for (int item = 0; item < count; ++item) {
            const stream_event event = d_events.at(first + item);
            if (event.reset)
                d_kernel.reset();
            if (event.lost)
                d_kernel.skip(event.lost);
            if (event.frame_start)
                d_kernel.restart_pattern();
            const size_t at = item * length;
            d_kernel.process(gains + at, symbols ? symbols + at : nullptr, nullptr, response + at,
                             variance ? variance + at : nullptr);
            if (d_stats_interval && (first + item + 1) % d_stats_interval == 0)
                publish(d_kernel.statistics());
        }
        return count;
    }

private:
    void publish(const kernel::estimator_statistics& now)
    {
        dictionary message;
        for (const auto& [key, value] : { std::pair{ "snr_db", now.snr_db },
                                          { "doppler_spread", now.doppler_spread },
                                          { "delay_spread", now.delay_spread },
                                          { "max_doppler", now.max_doppler },
                                          { "max_delay", now.max_delay } })
            message.add(key, pmt::from_double(value));
        message_port_pub(d_stats_port, message.value());
    }

    template <typename Value>
    static int row_size(const ofdm_grid& grid)
    {
        return grid.fft_len() * static_cast<int>(sizeof(Value));
    }

    kernel::dct_bem_estimator d_kernel;
    stream_events d_events;
    int d_stats_interval;
    const pmt::pmt_t d_stats_port = pmt::mp("stats");
    mutable std::mutex d_mutex;
};

dct_bem_estimator::sptr
dct_bem_estimator::make(const ofdm_grid& grid,
                        std::optional<double> max_doppler,
                        std::optional<double> max_delay,
                        std::optional<int> order,
                        const std::string& interpolation,
                        const std::string& frame_key,
                        const std::optional<kernel::constellation>& constellation,
                        int stats_interval)
{
    return gnuradio::make_block_sptr<dct_bem_estimator_impl>(grid, max_doppler, max_delay, order,
                                                             interpolation, frame_key,
                                                             constellation, stats_interval);
}

} // namespace gr::chanpred

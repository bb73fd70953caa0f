// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_events.h"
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
                           const std::string& frame_key)
        : gr::sync_block(
              "dct_bem_estimator",
              gr::io_signature::make(1, 1, row_size<gr_complex>(grid)),
              gr::io_signature::makev(1, 2, { row_size<gr_complex>(grid), row_size<float>(grid) })),
          d_kernel(grid, max_doppler, max_delay, order, interpolation),
          d_events(d_logger, frame_key)
    {
        message_port_register_in(pmt::mp("reset"));
        set_msg_handler(pmt::mp("reset"), [this](const pmt::pmt_t&) { d_events.request_reset(); });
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

    double max_delay() const override { return d_kernel.max_delay(); }
    int order() const override { return d_kernel.order(); }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const auto* gains = static_cast<const gr_complex*>(inputs[0]);
        auto* response = static_cast<gr_complex*>(outputs[0]);
        auto* variance = outputs.size() > 1 ? static_cast<float*>(outputs[1]) : nullptr;
        const uint64_t first = nitems_read(0);
        const size_t length = d_kernel.fft_len();
        get_tags_in_range(d_events.tags(), 0, first, first + count);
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
            d_kernel.process(gains + at, response + at, variance ? variance + at : nullptr);
        }
        return count;
    }

private:
    template <typename Value>
    static int row_size(const ofdm_grid& grid)
    {
        return grid.fft_len() * static_cast<int>(sizeof(Value));
    }

    kernel::dct_bem_estimator d_kernel;
    stream_events d_events;
    mutable std::mutex d_mutex;
};

dct_bem_estimator::sptr dct_bem_estimator::make(const ofdm_grid& grid,
                                                std::optional<double> max_doppler,
                                                std::optional<double> max_delay,
                                                std::optional<int> order,
                                                const std::string& interpolation,
                                                const std::string& frame_key)
{
    return gnuradio::make_block_sptr<dct_bem_estimator_impl>(grid, max_doppler, max_delay, order,
                                                             interpolation, frame_key);
}

} // namespace gr::chanpred

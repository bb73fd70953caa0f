// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/ports.h"
#include "block_support/stream_events.h"
#include <gnuradio/chanpred/kernel/one_tap.h>
#include <gnuradio/chanpred/one_tap_equalizer.h>
#include <gnuradio/io_signature.h>

namespace gr::chanpred {

class one_tap_equalizer_impl : public one_tap_equalizer
{
public:
    one_tap_equalizer_impl(const ofdm_grid& grid,
                           const kernel::constellation& points,
                           const std::string& frame_key)
        : gr::sync_block("one_tap_equalizer",
                         ports(2, grid, { 2, 2, 1 }),
                         ports(1, grid, { 2, 1, points.bits() })),
          d_fft_len(grid.fft_len()),
          d_bits(points.bits()),
          d_kernel(grid, points),
          d_events(d_logger, frame_key)
    {
        set_tag_propagation_policy(TPP_DONT);
        add_reset_port(*this, d_events);
    }

    double noise_variance() const override { return d_noise; }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_events.tags(), 0, first, first + count);
        d_events.begin();
        for (unsigned port = 0; port < out.size(); ++port)
            for (const auto& tag : d_events.tags())
                add_item_tag(port, tag);

        for (int row = 0; row < count; ++row) {
            const stream_event event = d_events.at(first + row);
            if (event.reset)
                d_kernel.reset();
            d_symbol = event.frame_start ? 0 : d_symbol + event.lost;
            const size_t at = row * d_fft_len;
            d_kernel.equalize(d_symbol++, static_cast<const gr_complex*>(in[0]) + at,
                              static_cast<const gr_complex*>(in[1]) + at,
                              in.size() > 2 ? static_cast<const float*>(in[2]) + at : nullptr,
                              static_cast<gr_complex*>(out[0]) + at,
                              out.size() > 1 ? static_cast<float*>(out[1]) + at : nullptr,
                              out.size() > 2 ? static_cast<float*>(out[2]) + at * d_bits : nullptr);
        }
        d_noise = d_kernel.noise_variance();
        return count;
    }

private:
    //! \param sizes floats per carrier on each port
    static io_signature::sptr ports(int required, const ofdm_grid& grid, std::vector<int> sizes)
    {
        for (int& size : sizes)
            size *= grid.fft_len() * static_cast<int>(sizeof(float));
        return io_signature::makev(required, static_cast<int>(sizes.size()), sizes);
    }

    const size_t d_fft_len;
    const size_t d_bits;
    kernel::one_tap d_kernel;
    stream_events d_events;
    uint64_t d_symbol = 0;
    std::atomic<double> d_noise{ 0 };
};

one_tap_equalizer::sptr one_tap_equalizer::make(const ofdm_grid& grid,
                                                const kernel::constellation& points,
                                                const std::string& frame_key)
{
    return gnuradio::make_block_sptr<one_tap_equalizer_impl>(grid, points, frame_key);
}

} // namespace gr::chanpred

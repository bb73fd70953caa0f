// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/ports.h"
#include "block_support/stream_events.h"
#include "kernel/common/receive_antennas.h"
#include "kernel/equalize/combining.h"
#include <deque>
#include <gnuradio/chanpred/kernel/one_tap.h>
#include <gnuradio/chanpred/one_tap_equalizer.h>
#include <gnuradio/io_signature.h>

namespace gr::chanpred {

class one_tap_equalizer_impl : public one_tap_equalizer
{
public:
    one_tap_equalizer_impl(const ofdm_grid& grid,
                           const kernel::constellation& points,
                           const std::string& frame_key,
                           int antennas)
        : gr::sync_block("one_tap_equalizer",
                         ports(2 * antennas, grid, input_sizes(antennas)),
                         ports(1, grid, { 2, 1, points.bits() })),
          d_fft_len(grid.fft_len()),
          d_bits(points.bits()),
          d_combiner(d_fft_len),
          d_variance(d_fft_len),
          d_noise_powers(antennas),
          d_events(d_logger, frame_key)
    {
        for (int antenna = 0; antenna < antennas; ++antenna)
            d_kernels.emplace_back(grid, points);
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
                for (kernel::one_tap& each : d_kernels)
                    each.reset();
            d_symbol = event.frame_start ? 0 : d_symbol + event.lost;
            const size_t at = row * d_fft_len;
            const results result{ static_cast<gr_complex*>(out[0]) + at,
                                  out.size() > 1 ? static_cast<float*>(out[1]) + at : nullptr,
                                  out.size() > 2 ? static_cast<float*>(out[2]) + at * d_bits
                                                 : nullptr };
            if (d_kernels.size() == 1)
                equalize(0, in, at, result);
            else
                combine(in, at, result);
            ++d_symbol;
        }
        for (size_t antenna = 0; antenna < d_kernels.size(); ++antenna)
            d_noise_powers[antenna] = d_kernels[antenna].noise_variance();
        d_noise = kernel::response_combiner::reference_noise(d_noise_powers);
        return count;
    }

private:
    struct results {
        gr_complex* symbols;
        float* variance;
        float* llrs;
    };

    void
    equalize(size_t antenna, const gr_vector_const_void_star& in, size_t at, const results& result)
    {
        const size_t response = d_kernels.size() + antenna, variance = d_kernels.size() + response;
        d_kernels[antenna].equalize(
            d_symbol, static_cast<const gr_complex*>(in[antenna]) + at,
            static_cast<const gr_complex*>(in[response]) + at,
            in.size() > variance ? static_cast<const float*>(in[variance]) + at : nullptr,
            result.symbols, result.variance, result.llrs);
    }

    void combine(const gr_vector_const_void_star& in, size_t at, const results& result)
    {
        float* variance = result.variance ? result.variance : d_variance.data();
        for (size_t antenna = 0; antenna < d_kernels.size(); ++antenna) {
            equalize(antenna, in, at, { result.symbols, variance, nullptr });
            d_combiner.add(result.symbols, variance);
        }
        d_combiner.take(result.symbols, variance);
        d_kernels.front().demap(d_symbol, result.symbols, variance, result.llrs);
    }

    static std::vector<int> input_sizes(int antennas)
    {
        std::vector<int> sizes(2 * static_cast<size_t>(antennas), 2);
        sizes.insert(sizes.end(), antennas, 1);
        return sizes;
    }

    //! \param sizes floats per carrier on each port
    static io_signature::sptr ports(int required, const ofdm_grid& grid, std::vector<int> sizes)
    {
        for (int& size : sizes)
            size *= grid.fft_len() * static_cast<int>(sizeof(float));
        return io_signature::makev(required, static_cast<int>(sizes.size()), sizes);
    }

    const size_t d_fft_len;
    const size_t d_bits;
    std::deque<kernel::one_tap> d_kernels; //!< one for each antenna
    kernel::symbol_combiner d_combiner;
    std::vector<float> d_variance;
    std::vector<double> d_noise_powers;
    stream_events d_events;
    uint64_t d_symbol = 0;
    std::atomic<double> d_noise{ 0 };
};

one_tap_equalizer::sptr one_tap_equalizer::make(const ofdm_grid& grid,
                                                const kernel::constellation& points,
                                                const std::string& frame_key,
                                                int antennas)
{
    return gnuradio::make_block_sptr<one_tap_equalizer_impl>(
        grid, points, frame_key, kernel::checked_receive_antennas(antennas));
}

} // namespace gr::chanpred

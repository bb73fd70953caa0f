// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/require.h"
#include "kernel/estimate/frame_estimator.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/one_tap.h>
#include <gnuradio/chanpred/ofdm_equalizer_tracking.h>
#include <gnuradio/logger.h>
#include <mutex>

namespace gr::chanpred {

namespace {

class ofdm_equalizer_tracking_impl : public ofdm_equalizer_tracking
{
public:
    ofdm_equalizer_tracking_impl(const ofdm_grid& grid,
                                 const kernel::constellation& points,
                                 int symbols_skipped,
                                 bool input_is_shifted,
                                 bool soft)
        : ofdm_equalizer_tracking(grid.fft_len()),
          d_grid(grid),
          d_points(points),
          d_first_symbol(symbols_skipped),
          d_shift(input_is_shifted ? 0 : d_fft_len / 2),
          d_soft(soft),
          d_estimator(grid, points),
          d_divider(grid, points),
          d_taps(d_fft_len),
          d_decided(d_fft_len),
          d_equalized(d_fft_len),
          d_state(d_fft_len, 1)
    {}

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        std::fill(d_state.begin(), d_state.end(), 1);
    }

    void equalize(gr_complex* frame,
                  int n_sym,
                  const std::vector<gr_complex>& initial_taps,
                  const std::vector<tag_t>& /*tags*/) override
    {
        kernel::require(initial_taps.empty() || static_cast<int>(initial_taps.size()) == d_fft_len,
                        "initial_taps has ", initial_taps.size(), " values: it must have fft_len, ",
                        d_fft_len, ", or none");
        const std::lock_guard lock(d_mutex);
        shift(initial_taps.empty() ? d_state.data() : initial_taps.data(), d_taps.data());
        d_frame.resize(static_cast<size_t>(std::max(n_sym, 0)) * d_fft_len);
        for (size_t first = 0; first < d_frame.size(); first += d_fft_len)
            shift(frame + first, &d_frame[first]);
        const kernel::frame_view view{ d_taps.data(), d_frame.data(), n_sym,
                                       d_fft_len,     d_first_symbol, true };
        d_estimator.estimate(view);
        warn_of_wrong_pilots();
        for (int n = 0; n < n_sym; ++n, frame += d_fft_len) {
            const uint64_t symbol = d_first_symbol + n;
            d_divider.equalize(symbol, view.row(n), d_estimator.response(n), nullptr,
                               d_equalized.data(), nullptr, nullptr);
            if (!d_soft)
                slice(symbol);
            unshift(d_equalized.data(), frame);
        }
        unshift(d_estimator.last_response().data(), d_state.data());
    }

    void get_channel_state(std::vector<gr_complex>& taps) override
    {
        const std::lock_guard lock(d_mutex);
        taps = d_state;
    }

    double doppler() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_estimator.doppler();
    }

    double noise_power() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_estimator.noise_power();
    }

    bool pilots_contradicted() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_estimator.pilots_contradicted();
    }

private:
    void warn_of_wrong_pilots()
    {
        if (d_has_warned || !d_estimator.pilots_contradicted())
            return;
        d_has_warned = true;
        d_logger.warn("the pilots contradict the signal, so the channel is tracked on decisions "
                      "alone: check pilot_carriers, pilot_symbols and symbols_skipped against the "
                      "transmitter");
    }

    void shift(const gr_complex* from, gr_complex* to) const
    {
        std::rotate_copy(from, from + d_fft_len - d_shift, from + d_fft_len, to);
    }

    void unshift(const gr_complex* from, gr_complex* to) const
    {
        std::rotate_copy(from, from + d_shift, from + d_fft_len, to);
    }

    void slice(uint64_t symbol)
    {
        d_points.decide(d_equalized.data(), d_fft_len, d_decided.data());
        std::fill(d_equalized.begin(), d_equalized.end(), 0);
        for (const int bin : d_grid.data_bins(symbol))
            d_equalized[bin] = d_decided[bin];
        const auto& pilots = d_grid.pilot_bins(symbol);
        for (size_t i = 0; i < pilots.size(); ++i)
            d_equalized[pilots[i]] = d_grid.pilot_values(symbol)[i];
    }

    ofdm_grid d_grid;
    kernel::constellation d_points;
    uint64_t d_first_symbol;
    int d_shift;
    bool d_soft;
    mutable std::mutex d_mutex;
    kernel::frame_estimator d_estimator;
    kernel::one_tap d_divider;
    std::vector<gr_complex> d_frame, d_taps, d_decided, d_equalized;
    std::vector<gr_complex> d_state; //!< in the input's order
    gr::logger d_logger{ "ofdm_equalizer_tracking" };
    bool d_has_warned = false;
};

} // namespace

ofdm_equalizer_tracking::sptr
ofdm_equalizer_tracking::make(int fft_len,
                              const kernel::constellation& points,
                              const ofdm_grid::carrier_sets& occupied_carriers,
                              const ofdm_grid::carrier_sets& pilot_carriers,
                              const ofdm_grid::value_sets& pilot_symbols,
                              int symbols_skipped,
                              bool input_is_shifted,
                              bool enable_soft_output,
                              std::optional<int> cp_len)
{
    kernel::require(symbols_skipped >= 0, "symbols_skipped is ", symbols_skipped,
                    ": it must be 0 or more");
    if (cp_len)
        kernel::require(*cp_len >= 0 && *cp_len <= fft_len / 2, "cp_len is ", *cp_len,
                        ": it must be from 0 to half of fft_len, ", fft_len / 2);
    const ofdm_grid grid(fft_len, { cp_len.value_or(fft_len / 4) }, 1, occupied_carriers,
                         pilot_carriers.empty() ? ofdm_grid::carrier_sets(1) : pilot_carriers,
                         pilot_symbols.empty() ? ofdm_grid::value_sets(1) : pilot_symbols);
    return std::make_shared<ofdm_equalizer_tracking_impl>(grid, points, symbols_skipped,
                                                          input_is_shifted, enable_soft_output);
}

} // namespace gr::chanpred

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/ofdm_grid.h>
#include <optional>
#include <string>

namespace gr::chanpred::kernel {

/*!
 * \brief Estimates the response on every used carrier from the pilots' gains, causally.
 *
 * Rows are fft_len long, with DC at fft_len / 2. Not safe to share between threads. The
 * parameters are those of the block, gr::chanpred::dct_bem_estimator.
 */
class CHANPRED_API dct_bem_estimator
{
public:
    explicit dct_bem_estimator(const ofdm_grid& grid,
                               std::optional<double> max_doppler = std::nullopt,
                               std::optional<double> max_delay = std::nullopt,
                               std::optional<int> order = std::nullopt,
                               const std::string& interpolation = "prolate");
    ~dct_bem_estimator();

    //! Takes one row from pilot_extractor. \p variance may be null.
    void process(const gr_complex* gains, gr_complex* response, float* variance);
    //! Moves the pattern past lost symbols, and coasts across them.
    void skip(uint64_t symbols);
    //! The next symbol is the pattern's first.
    void restart_pattern();
    //! Forgets the channel, but not the place in the pattern.
    void reset();

    //! Hz; no value means that it is learned.
    void set_max_doppler(std::optional<double> max_doppler);
    double max_doppler() const; //!< Hz, as given or as learned so far
    double max_delay() const;   //!< seconds, as given or as chosen
    double noise_power() const; //!< per carrier of the received symbols; 0 before any pilot
    int order() const;
    int fft_len() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::chanpred::kernel

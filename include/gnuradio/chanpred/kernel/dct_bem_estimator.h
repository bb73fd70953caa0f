// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/constellation.h>
#include <gnuradio/chanpred/ofdm_grid.h>
#include <optional>
#include <string>

namespace gr::chanpred::kernel {

//! Averages over about the last 32 cycles of the Doppler limit. The first three are NaN before any
//! pilot.
struct estimator_statistics {
    double snr_db;         //!< of a carrier sent with the constellation's power, or else with 1
    double doppler_spread; //!< Hz, RMS about the mean shift
    double delay_spread;   //!< seconds, RMS about the mean delay
    double max_doppler;    //!< Hz, as given or as learned
    double max_delay;      //!< seconds, as given or as learned
};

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
                               const std::string& interpolation = "prolate",
                               const std::optional<constellation>& points = std::nullopt);
    ~dct_bem_estimator();

    //! Takes one row from pilot_extractor. \p variance may be null.
    void process(const gr_complex* gains, gr_complex* response, float* variance);
    /*!
     * As above, and learns from the data carriers of the received \p symbol too. \p known, which
     * may be null, holds the values sent where the caller knows them, and 0 elsewhere. The other
     * data carriers are decided if there is a constellation.
     */
    void process(const gr_complex* gains,
                 const gr_complex* symbol,
                 const gr_complex* known,
                 gr_complex* response,
                 float* variance);
    //! From now on a pilot counts this much: the usual noise over that of its bin. [fft_len]
    void set_pilot_weights(const float* weights);
    //! Moves the pattern past lost symbols, and coasts across them.
    void skip(uint64_t symbols);
    //! The next symbol is the pattern's first.
    void restart_pattern();
    //! Forgets the channel, but not the place in the pattern.
    void reset();

    //! Hz; no value means that it is learned.
    void set_max_doppler(std::optional<double> max_doppler);
    //! Learns the limit, starting from this guess in Hz. A good one shortens the first
    //! milliseconds' error.
    void learn_max_doppler_from(double guess);
    double max_doppler() const; //!< Hz, as given or as learned so far
    double max_delay() const;   //!< seconds, as given or as learned so far
    double noise_power() const; //!< per carrier of the received symbols; 0 before any pilot
    estimator_statistics statistics() const;
    int order() const;
    int fft_len() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::chanpred::kernel

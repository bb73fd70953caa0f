// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/constellation.h>
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred::kernel {

//! Divides symbols by a response, and learns the noise level from their data carriers.
class CHANPRED_API one_tap
{
public:
    one_tap(const ofdm_grid& grid, const constellation& points);
    ~one_tap();

    /*!
     * \brief Equalises one symbol. Arrays hold fft_len values, and `llrs` [fft_len, bits].
     *
     * Every output is 0 on unused carriers, and LLRs are 0 off the data carriers. A carrier with
     * bad numbers, or whose response or received value is 0, gets symbol 0, LLRs of 0 and
     * constellation::unknown_variance.
     *
     * \param symbol the symbol's place in the grid's pattern
     * \param received the symbol as it arrived
     * \param response the channel's estimate
     * \param response_variance that estimate's error variance; may be null
     * \param equalized received / response
     * \param variance of the error in `equalized`; may be null
     * \param llrs may be null
     */
    void equalize(uint64_t symbol,
                  const gr_complex* received,
                  const gr_complex* response,
                  const float* response_variance,
                  gr_complex* equalized,
                  float* variance,
                  float* llrs);

    //! Finishes a symbol that was combined from several antennas, as equalize() does its own:
    //! clears `variance` on unused carriers, and writes `llrs` unless that is null.
    void demap(uint64_t symbol, const gr_complex* equalized, float* variance, float* llrs);

    void reset();                  //!< forgets the noise level
    double noise_variance() const; //!< per received carrier; 0 before any data

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::chanpred::kernel

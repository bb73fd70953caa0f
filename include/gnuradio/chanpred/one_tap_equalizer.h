// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/constellation.h>
#include <gnuradio/chanpred/ofdm_grid.h>
#include <gnuradio/sync_block.h>

namespace gr::chanpred {

/*!
 * \brief Divides each carrier by its response, and gives LLRs. No latency.
 *
 * Inputs: symbols and responses (fft_len complex), and optionally the responses' error variance
 * (fft_len floats). Outputs: unsliced symbols (fft_len complex), and optionally their error
 * variance (fft_len floats) and LLRs (fft_len * bits floats). kernel::one_tap defines the values.
 *
 * With several antennas the inputs are each one's symbols, then each one's responses, then
 * optionally each one's variances. They are combined by maximal ratio, each with its own noise.
 *
 * Tags are read from input 0 alone and copied to every output. `lost_symbols` advances the
 * pattern. A new `rx_freq`, or any message on the `reset` port, forgets the noise level.
 */
class CHANPRED_API one_tap_equalizer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<one_tap_equalizer>;

    //! \param frame_key tag that restarts the pattern; empty for none
    //! \param antennas 1 to 8
    static sptr make(const ofdm_grid& grid,
                     const kernel::constellation& points = kernel::constellation::named("qpsk"),
                     const std::string& frame_key = "",
                     int antennas = 1);

    //! The estimated noise and interference per received carrier; 0 before any data.
    //! Of several antennas, the least.
    virtual double noise_variance() const = 0;
};

} // namespace gr::chanpred

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/chanpred/channel_model.h>
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred {

/*!
 * \brief A seeded multipath fading channel of unit mean power, with its true response.
 *
 * Input and output 0 are samples. Output sample n belongs to input sample n and has its tags. The
 * block waits for a whole symbol (without a grid, under 600 samples), and releases what it holds
 * when the stream ends.
 *
 * With a grid, the stream must be whole symbols from the prefix of symbol 0 on. Optional output 1
 * then has one fft_len vector per symbol: the mean response over its last fft_len samples, with DC
 * at fft_len / 2 and 0 on unused carriers. It carries no tags.
 *
 * If the model has an array, the block has an input for each antenna and one output of samples, or
 * on the uplink one input and an output for each antenna, with noise of its own. The truth follows
 * as the last output, in vectors of [antenna, fft_len]. Each output of samples has input 0's tags,
 * and the stream ends with the shortest input.
 */
class CHANPRED_API fading_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<fading_channel>;

    /*!
     * \param max_doppler Hz, from 0 to half the sample rate
     * \param noise_voltage RMS of the complex Gaussian noise added to each sample
     */
    static sptr make(const ofdm_grid& grid,
                     double max_doppler,
                     const channel_model& model = {},
                     double noise_voltage = 0);

    //! For any stream, OFDM or not. There is no output of the truth.
    static sptr make(double samp_rate,
                     double max_doppler,
                     const channel_model& model = {},
                     double noise_voltage = 0);

    //! Changes the speed along the same road, so the gains do not jump.
    virtual void set_max_doppler(double max_doppler) = 0;
    virtual double max_doppler() const = 0;
    virtual void set_noise_voltage(double noise_voltage) = 0;
    virtual double noise_voltage() const = 0;
};

} // namespace gr::chanpred

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/channel_model.h>
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred::kernel {

/*!
 * \brief Sends samples through a multipath channel whose gains change at every sample.
 *
 * It works in frames: one OFDM symbol with its prefix if there is a grid, else a fixed length.
 * Call write() until ready(), then fade(). Output sample n belongs to input sample n.
 *
 * A model with an array has one input for each antenna and one output, or on the uplink one input
 * and an output for each antenna.
 */
class CHANPRED_API fader
{
public:
    static constexpr int max_delay_samples = 65536;

    //! The stream must start with the prefix of symbol 0. \p max_doppler is in Hz.
    fader(const ofdm_grid& grid, double max_doppler, const channel_model& model);
    //! For any stream.
    fader(double samp_rate, double max_doppler, const channel_model& model);
    ~fader();

    //! Both are safe from any thread, and apply from the next frame.
    void set_max_doppler(double max_doppler);
    void set_noise_voltage(double noise_voltage); //!< RMS of the complex noise added to a sample
    double max_doppler() const;
    double noise_voltage() const;

    int inputs() const;
    int outputs() const;
    int longest_frame() const;
    int frame_len() const; //!< of the next frame
    int held() const;      //!< samples written and not yet faded
    bool ready() const;    //!< the next frame and its look-ahead are held

    //! Takes samples until ready(), and returns how many it took.
    size_t write(const gr_complex* samples, size_t count);
    //! The same for any number of inputs(), each read from its sample \p first on.
    size_t write(const gr_complex* const* streams, size_t first, size_t count);

    /*!
     * Fades the next frame. Unless ready(), the stream is taken to end here in silence.
     * \param samples room for frame_len() of each output; they start longest_frame() apart
     * \param response null, or with a grid room for [antenna, fft_len]: the mean response over the
     *        symbol's last fft_len samples, with DC at fft_len / 2 and 0 on unused carriers
     * \return the number of samples that belong to the stream: frame_len(), or fewer at its end
     */
    int fade(gr_complex* samples, gr_complex* response);

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::chanpred::kernel

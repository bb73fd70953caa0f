// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_tracker.h"
#include "data_observer.h"
#include "misfit_meter.h"
#include "single_path_search.h"
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred::kernel {

/*!
 * Follows the response through frames that each come with a first estimate, on pilots and
 * decisions. Phase and timing are new in each frame; the noise, Doppler and delay statistics carry
 * over. Rows are fft_len long, with DC at fft_len / 2.
 */
class frame_tracker
{
public:
    //! Paths may lie up to the grid's first prefix either side of their mean delay.
    frame_tracker(const ofdm_grid& grid, const constellation& points);

    //! Drops the statistics, and searches for the Doppler limit from this one (cycles per symbol).
    void forget(double doppler);
    /*!
     * \param most_noise a bound on the noise per received carrier; 0 if there is none
     * \param responses [length][fft_len], each from the symbols up to it
     * \param rival a misfit such that the frame is given up once this one is clearly worse
     * \return the frame's leave-one-out misfit; infinity if it was given up
     */
    double track(const frame_view& frame,
                 double most_noise,
                 gr_complex* responses,
                 double rival = HUGE_VAL);

    //! At the last symbol taken.
    const std::vector<gr_complex>& response() const { return d_response; }
    double doppler() const { return d_tracker.doppler(); } //!< cycles per symbol
    double noise_power() const { return d_tracker.noise() * d_pilot_power; }

private:
    void start_frame(const gr_complex* taps, double most_noise);
    void track_symbol(uint64_t symbol, const gr_complex* received);
    void leave_own_values_out();
    void find_centring(const gr_complex* taps);
    void predict(uint64_t symbol, const gr_complex* received);
    void gather_pilots(uint64_t symbol, const gr_complex* received);
    bool turn_to_pilots();
    void write_response();

    ofdm_grid d_grid;
    double d_pilot_power;
    channel_tracker d_tracker;
    data_observer d_observer;
    single_path_search d_search;
    misfit_meter d_meter;
    bool d_use_pilots = true;
    std::vector<observation> d_seen;
    std::vector<observation> d_taken;   //!< as d_seen, before the tracker rescaled it
    std::vector<gr_complex> d_centring; //!< per bin, the turn that takes out the frame's mean delay
    std::vector<gr_complex> d_centred, d_response, d_left_out;
    std::vector<float> d_variance;
};

} // namespace gr::chanpred::kernel

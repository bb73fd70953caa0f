// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "carrier_tracker.h"
#include "frame_tracker.h"
#include "pilot_check.h"

namespace gr::chanpred::kernel {

/*!
 * Estimates the response at every symbol of a frame, by whichever tracker explains the frame best.
 *
 * One frame_tracker keeps its statistics from frame to frame. Until it has proved itself, and
 * whenever a frame is unlike the last ones, it must beat trackers that know only this frame: new
 * frame_trackers for several speeds of fading, and a carrier_tracker with several memories.
 */
class frame_estimator
{
public:
    frame_estimator(const ofdm_grid& grid, const constellation& points);

    //! The frame's pilots are used unless the signal contradicts them.
    void estimate(frame_view frame);

    //! At symbol \p n of the last frame.
    const gr_complex* response(int n) const { return &d_best[static_cast<size_t>(n) * d_fft_len]; }
    //! With the whole of the last frame taken in.
    const std::vector<gr_complex>& last_response() const { return d_last; }
    bool pilots_contradicted() const { return d_pilots.contradicted(); }
    double doppler() const { return d_seasoned.doppler(); } //!< cycles per symbol
    double noise_power() const { return d_seasoned.noise_power(); }

private:
    void offer(double misfit, const std::vector<gr_complex>& last);
    bool is_in_doubt(double misfit, double unmodelled_misfit, int length) const;
    void challenge(const frame_view& frame, double seasoned_misfit, double most_noise);

    size_t d_fft_len;
    size_t d_carriers;
    pilot_check d_pilots;
    carrier_tracker d_by_carrier;
    frame_tracker d_seasoned, d_new, d_best_new;
    bool d_has_history = false;
    double d_usual_misfit = 0;
    int d_wins = 0, d_losses = 0; //!< of the seasoned tracker, in a row
    int d_unchallenged = 0;       //!< frames in a row

    double d_least_misfit = 0;
    std::vector<gr_complex> d_taps, d_last;
    std::vector<gr_complex> d_best, d_tried; //!< [symbol][bin]
};

} // namespace gr::chanpred::kernel

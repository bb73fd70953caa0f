// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_tracker.h"
#include "data_observer.h"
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

    //! \param taps the response one symbol before the frame; 0 where it is not known
    void start_frame(const gr_complex* taps);
    //! \param symbol the place of \p received in the grid's pattern
    void track(uint64_t symbol, const gr_complex* received);

    //! At the last symbol taken.
    const std::vector<gr_complex>& response() const { return d_response; }
    double doppler() const { return d_tracker.doppler(); } //!< cycles per symbol
    double noise_power() const { return d_tracker.noise() * d_pilot_power; }

private:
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
    std::vector<observation> d_seen;
    std::vector<gr_complex> d_centring; //!< per bin, the turn that takes out the frame's mean delay
    std::vector<gr_complex> d_centred, d_response;
    std::vector<float> d_variance;
};

} // namespace gr::chanpred::kernel

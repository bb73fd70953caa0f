// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ici/model/varying_estimator.h"
#include <gnuradio/fft/fft.h>

namespace gr::chanpred::kernel {

/*!
 * Finds the last path in the impulse responses of equalised symbols.
 *
 * Each response is the estimate plus what the decisions leave unexplained, so it also shows the
 * paths that the estimator's limits leave out. Delays are in seconds.
 */
class delay_profile
{
public:
    static constexpr int blocks = 4; //!< how many are remembered, the open one included

    delay_profile(const ofdm_grid& grid, double longest_delay);

    void restart();
    void observe(const varying_channel& channel, const detection& found);
    //! Opens a new block of symbols, and forgets the oldest.
    void next_block();

    //! The least delay such that all later power is noise or the taper's skirt.
    //! None in pure noise, or if too few carriers are adjacent.
    std::optional<double> last_path();
    double resolution() const { return d_resolution; } //!< 1 / the bandwidth

    //! The latest impulse response, about one resolution() apart, from just before delay 0.
    const std::vector<gr_complex>& taps() const { return d_taps; }
    int taps_within(double delay) const;
    double tap_noise() const { return d_tap_noise; } //!< the variance of each

private:
    //! An unused carrier inside the band, whose response is interpolated from those around it.
    struct hole {
        int place; //!< from d_first, as are the sources
        std::vector<int> sources;
        std::vector<gr_complex> weights;
    };

    void find_holes(const ofdm_grid& grid, double longest_delay);
    bool explains(int last, double threshold) const;

    std::vector<int> d_bins; //!< used bins, from the widest stretch with no wide hole
    int d_first;
    int d_width;
    int d_size; //!< of the transform
    double d_resolution;
    double d_step; //!< between the points of the profile
    int d_stride;  //!< points per tap
    int d_lead;    //!< points in the taper's skirt, and before delay 0
    std::vector<float> d_taper;
    std::vector<double> d_skirt; //!< a path's power this many points later, over its peak
    std::vector<hole> d_holes;
    gr::fft::fft_complex_rev d_transform;

    std::vector<gr_complex> d_response;
    std::vector<gr_complex> d_taps;
    double d_tap_noise = 0;
    std::vector<double> d_profile;           //!< over the mean noise
    std::vector<std::vector<double>> d_sums; //!< [block][point]: power over its symbol's noise
    std::vector<int> d_counts;               //!< [block]: symbols
    int d_open = 0;
};

} // namespace gr::chanpred::kernel

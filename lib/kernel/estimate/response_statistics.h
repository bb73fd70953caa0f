// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/resonator_bank.h"
#include <gnuradio/chanpred/ofdm_grid.h>
#include <gnuradio/fft/fft.h>

namespace gr::chanpred::kernel {

//! Averages the power and the spreads in delay and Doppler over snapshots of a tracked response.
class response_statistics
{
public:
    //! \param window the longest delay that the response can hold, in samples
    response_statistics(const ofdm_grid& grid, double window);

    void restart();
    //! Motion above a limit that has since been learned was only the filter following noise.
    void forget_motion_beyond(double doppler);
    //! \param motion of the same response, at any scale \param rate this snapshot's least share
    void observe(const gr_complex* response, const motion_moments& motion, double rate);

    double power() const { return d_power; } //!< mean of |response|^2 on the used bins
    double doppler_spread() const;           //!< RMS about the mean, in cycles per symbol
    double delay_spread() const;             //!< RMS about the mean, in samples
    double last_delay() const;               //!< in samples; the window until it is known

private:
    void observe_neighbours(const gr_complex* response, double rate);
    void observe_profile(const gr_complex* response, double rate);

    ofdm_grid d_grid;
    double d_window;
    int d_lag; //!< the least distance between used bins
    std::vector<double> d_taper;
    gr::fft::fft_complex_rev d_transform;

    double d_snapshots = 0;
    double d_power = 0;
    motion_moments d_motion;
    complex128 d_neighbour_product;
    double d_lower_energy = 0, d_upper_energy = 0;
    std::vector<double> d_profile; //!< power at each whole sample of delay
};

} // namespace gr::chanpred::kernel

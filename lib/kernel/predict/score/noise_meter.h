// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/shared/doppler_spectrum.h"
#include <optional>

namespace gr::chanpred::kernel {

/*!
 * Each column's white noise, as a multiple of the floor of the Doppler spectrum: the mean of its
 * periodogram over the bins that hold no signal. The columns of a wide row take turns.
 */
class noise_meter
{
public:
    explicit noise_meter(size_t columns);

    void add(const gr_complex* gains, const doppler_spectrum& spectrum);

    //! [columns]; 1 until a column is known to differ.
    const std::vector<float>& shares() const { return d_shares; }

private:
    static constexpr int frame = doppler_spectrum::frame;

    void measure(const doppler_spectrum& spectrum);
    void pool(const doppler_spectrum& spectrum);

    size_t d_turns;                  //!< a turn watches the columns turn, turn + turns, and so on
    size_t d_watched;                //!< columns in a turn, at most
    std::vector<gr_complex> d_frame; //!< [row][watched]
    std::vector<float> d_measured;
    std::vector<float> d_shares;
    std::optional<gr::fft::fft_complex_fwd> d_fft;
    int d_rows = 0;
    uint64_t d_frames = 0;
};

} // namespace gr::chanpred::kernel

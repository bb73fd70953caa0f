// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <gnuradio/fft/fft.h>

namespace gr::chanpred::kernel {

struct found_ray {
    double frequency;     //!< radians per sample
    complex128 amplitude; //!< at the middle of the window
};

//! Finds the strongest tones of a window: an FFT peak at a time, each refined and subtracted.
class ray_acquisition
{
public:
    static constexpr int longest_window = 1024;

    explicit ray_acquisition(int most_rays);

    //! Gives one ray or more, and stops at peaks that white noise of power \p noise would explain.
    const std::vector<found_ray>& find(const gr_complex* samples, int count, double noise);

    //! Mean power of what the last find() left unexplained.
    double residual_power() const;

private:
    double strongest_frequency();
    void add_tone(const found_ray& ray, double sign);
    void refine(found_ray& ray);

    size_t d_most_rays;
    gr::fft::fft_complex_fwd d_fft;
    std::vector<complex128> d_residual;
    std::vector<found_ray> d_rays;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/tracking/delay_profile.h"
#include "pilot_pattern.h"

namespace gr::chanpred::kernel {

/*!
 * Tells paths from their aliases. Pilots that are `spacing` bins apart show each path again every
 * fft_len / spacing samples. A sweep of staggered pilots cancels those images only while the
 * channel holds still. The prefixes' correlation is coarse, but has no images: each path adds a
 * triangle to it, with the apex at its delay.
 */
class path_finder
{
public:
    path_finder(int fft_len, const pilot_pattern& pattern);

    /*!
     * Adds the symbol whose window begins at \p start. It reads from a prefix and half an FFT
     * before that place to one and a half FFTs after it. \param frequency cycles per sample
     */
    void learn(const sample_buffer& samples, int64_t start, double frequency);
    void forget() { d_count = 0; }
    //! The window has been moved this many samples later.
    void move(int samples);

    struct survey {
        delay_profile::extent paths;
        int centre; //!< the delay at which the prefixes correlate best
    };
    /*!
     * \param still whether the channel holds still through a sweep
     * \param weakest the least power of a path, over that of the strongest
     */
    survey find(const delay_profile& profile, bool still, double weakest);

private:
    double correlation(double delay) const;
    double apex(double delay) const;
    bool is_original(const delay_profile& profile, double delay, int centre, bool still) const;

    int d_fft_len;
    int d_prefix;
    int d_size;
    double d_image_gap; //!< samples
    std::vector<gr_complex> d_samples;
    std::vector<float> d_mean;  //!< of each sample times its copy, over the power
    std::vector<double> d_sums; //!< running, over d_mean twice
    double d_count = 0;
};

} // namespace gr::chanpred::kernel

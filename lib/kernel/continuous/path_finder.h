// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/tracking/delay_profile.h"
#include "pilot_pattern.h"

namespace gr::chanpred::kernel {

/*!
 * Tells paths from their images. Pilots that are `spacing` bins apart show each path again every
 * fft_len / spacing samples. A sweep of staggered pilots cancels some of those images, and only
 * while the channel holds still. The prefixes' correlation is coarse, but has no images: each path
 * adds a triangle to it, with the apex at its delay. So each path goes to the image that best
 * explains what the other paths leave of that correlation.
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
    struct path {
        double peak; //!< the delay of its strongest image
        double power;
        double delay;
    };
    void list_paths(const delay_profile& profile, bool still, double weakest);
    void choose_image(path& each, const delay_profile& profile, bool still);
    //! The share of the power that the prefixes show at this delay.
    double correlation(double delay) const;
    //! What the listed paths would give.
    double modelled(double delay) const;
    double unexplained(double delay) const
    {
        return correlation(delay) - d_floor - modelled(delay);
    }
    //! The RMS noise of correlation().
    double deviation() const { return 1 / std::sqrt(2 * d_prefix * std::max(d_count, 1.0)); }

    int d_fft_len;
    int d_prefix;
    int d_sweep;
    int d_size;
    double d_image_gap; //!< samples
    std::vector<gr_complex> d_samples;
    std::vector<float> d_mean;  //!< of each sample times its copy, over the power
    std::vector<double> d_sums; //!< running, over d_mean twice
    double d_count = 0;
    std::vector<path> d_paths; //!< strongest first
    int d_centre = 0;
    double d_floor = 0; //!< the correlation far from any path, which a tone gives
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_responses.h"
#include <cmath>
#include <functional>
#include <gnuradio/fft/fft.h>
#include <optional>
#include <vector>

namespace gr::chanpred::kernel {

/*!
 * Measures timing against the channel's mean power-delay profile. Fading moves the centre of the
 * profile by samples, but its peaks stay where they are.
 *
 * Responses are [fft_len] with DC in the middle. Delays are in samples, and wrap at fft_len.
 */
class delay_profile
{
public:
    explicit delay_profile(int fft_len);

    //! Makes this the latest response. The profiles of several antennas are averaged.
    void look(const antenna_responses& response);

    struct match {
        double late;     //!< of the latest response against the mean
        double strength; //!< comparable between matches of one response
    };
    match nearest_match(double late) const;
    match best_match();
    //! That of a match at this very lag.
    double strength_at(double late) const
    {
        return overlap(static_cast<int>(std::lround(2 * late)));
    }

    //! Adds the latest response to the mean, as if it had come \p late samples earlier.
    void learn(double late, double memory);
    void forget();
    //! The window has been moved this many samples later.
    void move(int samples);

    struct extent {
        double first;
        double last;
    };
    //! The paths of the mean that stand above noise and sidelobes, within \p reach of the
    //! strongest.
    extent paths(int reach) const;
    /*!
     * Gives \p visit the delay of each such peak within \p reach of \p centre, earliest first.
     * \param weakest the least power of a peak, over that of the strongest
     */
    void for_each_peak(double centre,
                       int reach,
                       double weakest,
                       const std::function<void(double)>& visit) const;
    //! The mean's largest value within half a sample of this delay.
    double power_at(double delay) const;

private:
    void find_powers(double late);
    void find_antenna_powers(size_t antenna, double late, float* powers);
    double overlap(int lag) const;
    float at(int index) const { return d_mean[(index % d_size + d_size) % d_size]; }

    int d_fft_len;
    int d_size; //!< two points per sample
    std::vector<gr_complex> d_response;
    std::vector<double> d_shares;
    std::vector<float> d_powers;
    std::vector<float> d_antenna_powers;
    std::vector<float> d_mean;
    std::vector<gr_complex> d_spectrum;
    double d_count = 0;
    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_reverse;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ray_acquisition.h"

namespace gr::chanpred::kernel {

/*!
 * Follows the rays of one column: a Kalman filter for their amplitudes, and for each a loop that
 * tracks its frequency and the drift of that. Time is in samples.
 */
class ray_kalman
{
public:
    struct ray {
        complex128 amplitude;     //!< at the latest sample
        double frequency = 0;     //!< radians per sample
        double drift = 0;         //!< radians per sample squared
        double process_noise = 0; //!< variance that a sample adds to the amplitude
        complex128
            innovation_line; //!< recent innovations, as far as they turn at this ray's frequency

        //! The phase gained in \p time samples, if the frequency keeps drifting as it does now.
        double phase_after(double time) const
        {
            return time * (frequency + drift * (time + 1) / 2);
        }
    };

    explicit ray_kalman(int most_rays);

    //! Starts at the end of the \p window samples in which \p found left \p residual power.
    void start(const std::vector<found_ray>& found, int window, double residual);
    void clear() { d_rays.clear(); }
    //! Keeps the frequencies, and takes the amplitudes as unknown.
    void lose_phase();

    //! Moves on by one sample.
    void advance();
    //! Takes the sample that advance() moved to, and returns the power of the innovation.
    double correct(complex128 sample, double noise);

    const std::vector<ray>& rays() const { return d_rays; }

private:
    complex128& covariance(size_t i, size_t j) { return d_covariance[i * d_rays.size() + j]; }
    void adapt(ray& each,
               complex128 innovation,
               complex128 change,
               double state_variance,
               double expected);

    std::vector<ray> d_rays;
    std::vector<complex128> d_covariance; //!< only the lower triangle is kept
    std::vector<complex128> d_scratch;
    double d_usual_error = 0; //!< running power of the clipped innovation
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/shared/subspace_tracker.h"
#include <algorithm>

namespace gr::chanpred::kernel {

struct doppler_set {
    Eigen::VectorXd frequencies; //!< radians per sample
    double noise = 0;            //!< what the rays leave unexplained, per sample
};

//! ESPRIT along time: the Doppler shifts in the gain of one path.
class doppler_esprit
{
public:
    explicit doppler_esprit(int most_rays) : d_most_rays(most_rays), d_run(longest_run()) {}

    /*!
     * Moves the subspace on, and reads the rays from it.
     * \param series the path's recent gains, oldest first; at least 8 * stride of them
     * \param stride how many of them may be averaged without aliasing
     * \param noise the power of the white noise in one of them
     */
    doppler_set update(const column& series, int stride, double noise);

private:
    int longest_run() const { return std::max(64, 2 * d_most_rays); }
    //! Updates the subspace and the number of rays; returns the power that they leave unexplained.
    double track(const column& samples, double floor, bool stale);

    int d_most_rays;
    int d_run; //!< samples in one snapshot
    int d_rays = 0;
    int d_stride = 0;
    subspace_tracker d_subspace;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bi_svd_tracker.h"
#include "kernel/predict/shared/subspace_tracker.h"
#include <algorithm>

namespace gr::chanpred::kernel {

struct doppler_set {
    Eigen::VectorXd frequencies; //!< radians per sample
    double noise = 0;            //!< what the rays leave unexplained, per sample
};

/*!
 * Adaptive ESPRIT along time: the Doppler shifts in the gain of one path. As in the paper, the
 * tracker starts from a block of samples. It starts again when its past no longer applies.
 */
class doppler_esprit
{
public:
    explicit doppler_esprit(int most_rays) : d_most_rays(most_rays), d_run(longest_run(most_rays))
    {}

    /*!
     * Begins an update, which work() carries out.
     * \param series the path's recent gains, oldest first; at least 8 * stride of them
     * \param fresh how many of them have come since the last update
     * \param stride how many of them may be averaged without aliasing
     * \param noise the power of the white noise in one of them
     * \param steadiness from 0 if the rays drift to 1 if they do not; it sets the memory
     */
    void begin(const column& series, int64_t fresh, int stride, double noise, double steadiness);
    bool busy() const { return d_stage != stage::idle; }
    //! Does the next step, while busy().
    effort work();

    //! The result of the last update.
    const doppler_set& rays() const { return d_found; }

    //! An upper estimate of the bytes held between updates.
    static uint64_t bytes(int most_rays);

private:
    enum class stage { idle, start, track, solve };

    static int longest_run(int most_rays) { return std::max(64, 2 * most_rays); }
    Eigen::Index wanted_run() const { return std::min<Eigen::Index>(d_run, d_samples.size() / 2); }
    Eigen::Index wanted_rank(Eigen::Index run) const;
    void start_again(bool stale);
    effort start();
    effort track();
    effort solve();
    void count_rays();
    void review();

    int d_most_rays;
    int d_run; //!< samples in one snapshot
    int d_rays = 0;
    int d_stride = 0;
    double d_memory = 6; //!< snapshots, over the length of one
    subspace_tracker d_block_subspace;
    bi_svd_tracker d_tracker;
    bool d_tracked = false; //!< it has left d_block_subspace behind
    doppler_set d_found;

    stage d_stage = stage::idle;
    column d_samples; //!< means of d_stride gains
    column d_snapshot;
    signal_subspace d_subspace;
    double d_floor = 0;
    double d_unexplained = 0;
    Eigen::Index d_steps_left = 0; //!< passes over the block, or snapshots
    int d_retries = 0;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"
#include "pending_queue.h"

namespace gr::chanpred::kernel {

//! Keeps a few predictions until their rows arrive, and averages their errors and those of hold.
class error_tracker
{
public:
    //! \param horizon 1 or more
    error_tracker(int columns, int horizon);

    static size_t memory(size_t columns);

    //! Scores the prediction that was made for this row, if one was kept; true if so.
    bool score(const gain_row& row);
    /*!
     * Call after score(), with what was made of the same row.
     * \param held [columns] the latest measurements
     * \param tracked_variance [columns] as the input stage gave it for this horizon, or null
     */
    void
    remember(const gr_complex* prediction, const gr_complex* held, const float* tracked_variance);
    //! Drops the predictions in waiting, whose rows will not come.
    void interrupt() { d_kept.clear(); }

    bool measured() const { return d_count > 0; }
    //! In a column's mean: fewer than the rows scored, if the columns take turns.
    double samples() const { return std::max(1.0, d_count * d_measured_share); }
    //! [columns] running |prediction - later row|^2, the later row's noise included.
    const float* errors() const { return d_errors.data(); }
    //! [columns] 0 where a column has not been scored yet.
    const float* column_samples() const { return d_samples.data(); }
    //! [columns] the mean tracked variance of the predictions scored. Valid while one is given.
    const float* usual_tracked_variance() const { return d_tracked_variance.data(); }
    double mean_error() const { return d_mean_error; }
    double mean_hold_error() const { return d_mean_hold_error; }
    double mean_power() const { return d_mean_power; }

private:
    struct kept {
        std::vector<gr_complex> prediction;
        std::vector<gr_complex> held;
        std::vector<float> tracked_variance; //!< empty if there was none
    };

    int d_horizon;
    pending_queue<kept> d_kept;
    std::vector<float> d_errors;
    std::vector<float> d_samples;
    std::vector<float> d_tracked_variance;
    bool d_tracking = false;
    int64_t d_row = 0;
    int64_t d_next_row_to_keep = 0;
    uint64_t d_kept_count = 0;
    double d_count = 0;
    double d_measured_share = 1;
    double d_quick_error = 0;
    double d_mean_error = 0;
    double d_mean_hold_error = 0;
    double d_mean_power = 0;
};

} // namespace gr::chanpred::kernel

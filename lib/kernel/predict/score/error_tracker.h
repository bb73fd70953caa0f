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

    //! Scores the prediction that was made for this row, if one was kept; true if so.
    bool score(const gain_row& row);
    //! Call after score(), with the prediction made from the same row.
    void remember(const gain_row& row, const gr_complex* prediction);
    //! Drops the predictions in waiting, whose rows will not come.
    void interrupt();

    bool measured() const { return d_count > 0; }
    double samples() const { return d_count; }
    //! [columns] running |prediction - later row|^2, the later row's noise included.
    const float* errors() const { return d_errors.data(); }
    double mean_error() const { return d_mean_error; }
    double mean_hold_error() const { return d_mean_hold_error; }
    double mean_power() const { return d_mean_power; }

private:
    struct kept {
        std::vector<gr_complex> prediction;
        std::vector<gr_complex> held;
    };

    int d_horizon;
    int d_spacing;
    pending_queue<kept> d_kept;
    std::vector<float> d_errors;
    int64_t d_row = 0;
    int64_t d_next_row_to_keep = 0;
    double d_count = 0;
    double d_quick_error = 0;
    double d_mean_error = 0;
    double d_mean_hold_error = 0;
    double d_mean_power = 0;
};

} // namespace gr::chanpred::kernel

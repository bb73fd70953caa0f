// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/resonator_bank.h"
#include "kernel/predict/shared/doppler_spectrum.h"
#include "row_history.h"
#include "row_misfit.h"

namespace gr::chanpred::kernel {

//! What is assumed of one column before its rows are seen.
struct column_prior {
    gr_complex mean; //!< the static part
    float power = 0; //!< of all the rest, noise included
    float noise = 0; //!< a first guess
};

/*!
 * A Kalman filter for each column, for gains measured at any times:
 *
 *     y(t) = mean + x(t) exp(j 2 pi centre t) + noise
 *
 * where the spectrum of x is flat across the band. The model is continuous in time, so the filter
 * steps by any interval, and skips the update of a lost gain. Each column's noise power is learned
 * from its innovations.
 */
class gap_tracker
{
public:
    explicit gap_tracker(size_t columns);

    //! Forgets every row. \param time no row will be earlier
    void start(const doppler_band& band, const std::vector<column_prior>& priors, double time);
    void set_power(size_t column, float power);

    //! Moves on to the row's time, and compares the row with what was expected.
    row_misfit expect(const timed_row& row);
    //! The same comparison again, for a row that was changed since.
    row_misfit compare(const timed_row& row) const;
    //! True if \p earlier times \p factor misses \p row by under this share of what expect() did.
    bool beaten_by(const timed_row& earlier,
                   gr_complex factor,
                   const timed_row& row,
                   double share) const;
    //! Takes in the row that expect() moved to.
    void correct(const timed_row& row);

    //! Both steps for a row of the past. One that is far off is left out, for it may be an outlier
    //! that passed before the limits were known; its error is then capped.
    row_misfit retrace(const timed_row& row);

    //! [columns] gains at a time not before the last row's, and their error variances if not null.
    void forecast(double time, gr_complex* gains, float* variance) const;

    gr_complex expected(size_t column) const { return d_columns[column].expected; }
    //! The variance of the measured gain about expected().
    double innovation_variance(size_t column) const { return d_columns[column].variance; }
    //! The share of its innovation that the column's last measurement added to the estimate.
    double kalman_gain(size_t column) const { return d_columns[column].kalman_gain; }
    double noise(size_t column) const { return d_columns[column].noise; }
    gr_complex static_part(size_t column) const { return d_columns[column].mean; }

private:
    struct column_state {
        gr_complex mean;
        gr_complex expected;
        double variance = 0;
        double kalman_gain = 0;
        double noise = 0;
        double memory = 0; //!< samples in the mean that gives the noise
    };

    complex128 carrier(double time) const;

    resonator_bank d_bank;
    std::vector<column_state> d_columns;
    doppler_band d_band;
    double d_time = 0;
    double d_step = -1; //!< the interval for which the bank is set
};

} // namespace gr::chanpred::kernel

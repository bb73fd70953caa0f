// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"
#include "kernel/predict/shared/least_squares.h"
#include "pending_queue.h"
#include <array>

namespace gr::chanpred::kernel {

/*!
 * Weighs a model's prediction against the latest gains, by least squares on how both turned out.
 * Where the model fits it gets all the weight, and where it does not, the result is about hold or
 * 0.
 */
class hold_blend
{
public:
    //! The latest gain, the model's value for that, and the model's prediction.
    using terms = std::array<gr_complex, 3>;

    hold_blend(int columns, int horizon);

    int horizon() const { return d_horizon; }

    //! \param now the [columns] terms that follow from \p row
    //! \param memory rows over which the past fades by 1/e
    void step(const gain_row& row, const terms* now, double memory, gr_complex* predictions);

    //! Takes over the weights of another horizon, until this one has its own.
    void start_from(const hold_blend& other) { d_weights = other.d_weights; }

    //! Drops the predictions that wait for their row.
    void interrupt()
    {
        d_rows = 0;
        d_waiting.clear();
    }

private:
    static constexpr int most_waiting = 16;

    void learn(const gain_row& row, const terms* then, double memory);
    int watched_column(int index, int64_t row) const;

    int d_columns;
    int d_watched;
    int d_horizon;
    int d_stride;                                //!< rows between the predictions that are checked
    pending_queue<std::vector<terms>> d_waiting; //!< each [watched]
    int64_t d_rows = 0;
    int64_t d_checks = 0;
    double d_model_error = 0; //!< recent power, summed over the watched columns
    least_squares d_fit;
    terms d_weights{ 1, 0, 0 };
};

} // namespace gr::chanpred::kernel

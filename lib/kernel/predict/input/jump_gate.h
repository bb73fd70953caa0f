// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/shared/least_squares.h"
#include "row_history.h"
#include "row_misfit.h"

namespace gr::chanpred::kernel {

/*!
 * A cheap first look for outliers and steps in whole, even rows: a three-tap predictor that all
 * columns share. It decides nothing, and only spares a clean stream the cost of the tracker.
 */
class jump_gate
{
public:
    static constexpr int taps = 3;

    //! \param before its latest rows are whole, and one row apart
    bool suspects(const gr_complex* gains, const row_history& before);

    //! Fits the taps to the latest row of \p rows, which has passed as sound.
    void learn(const row_history& rows);

private:
    least_squares d_fit{ taps, 1 };
    std::array<gr_complex, taps> d_weights{ 1, 0, 0 };
    misfit_limits d_limits;
    uint64_t d_rows = 0;
    size_t d_column = 0;
};

} // namespace gr::chanpred::kernel

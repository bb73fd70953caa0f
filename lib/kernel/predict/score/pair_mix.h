// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"
#include "pending_queue.h"

namespace gr::chanpred::kernel {

//! Finds the blend of two predictions of a row that has lately had the least error.
class pair_mix
{
public:
    pair_mix(int columns, int horizon);

    //! Scores what was kept for this row, then overwrites \p first with the blend of the new pair.
    void step(const gain_row& row, gr_complex* first, const gr_complex* second);
    void blend(gr_complex* first, const gr_complex* second) const;
    void interrupt();
    //! The first must earn its share anew.
    void reset_to_second();

    float second_share() const { return d_second_share; }
    //! The share by which the error would grow without the first.
    double first_benefit() const { return d_difference * std::pow(1 - d_second_share, 2); }
    //! The blend's running error power per column, noise included.
    double error() const { return d_error; }

private:
    struct kept {
        std::vector<gr_complex> first;
        std::vector<gr_complex> second;
    };

    void score(const kept& pair, const gr_complex* arrived);

    size_t d_columns;
    int d_horizon;
    int d_spacing;
    pending_queue<kept> d_kept;
    int64_t d_row = 0;
    double d_gain = 0;
    double d_difference = 0;
    double d_error = 0;
    float d_second_share = 0;
};

} // namespace gr::chanpred::kernel

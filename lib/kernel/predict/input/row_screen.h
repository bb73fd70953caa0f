// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::chanpred::kernel {

//! Turns a user's row into what a method can take: used columns only, finite, and near level 1.
class row_screen
{
public:
    enum class verdict {
        whole,      //!< every gain was measured
        holed,      //!< missing() marks the gains that were not
        silent,     //!< all zero
        new_layout, //!< a new column or a wholly different level: take the row again, afresh
    };

    explicit row_screen(int columns);

    verdict take(const gr_complex* row);
    //! Stands for a row in which nothing was measured.
    void take_nothing();

    gr_complex* gains() { return d_gains.data(); }
    const uint8_t* missing() const { return d_missing.data(); }
    const std::vector<int>& positions() const { return d_positions; }
    int used_columns() const { return static_cast<int>(d_positions.size()); }
    //! A power of two: the user's gain is this times the screened one.
    float level() const { return d_level; }

    //! Writes [used columns] values, times \p factor, to their places in a user's row; 0 elsewhere.
    void spread(const gr_complex* used, float factor, gr_complex* row) const;
    void spread(const float* used, float factor, float* row) const;

private:
    struct run {
        int first;
        int count;
    };

    void spread(const float* used, float factor, float* row, int parts) const;
    bool adopt_new_columns(const gr_complex* row);
    verdict take_carefully(const gr_complex* row);

    int d_columns;
    std::vector<int> d_positions;
    std::vector<run> d_runs;
    std::vector<int> d_unused;
    std::vector<gr_complex> d_gains;
    std::vector<uint8_t> d_missing;
    float d_level = 1;
    int d_rows_off_level = 0;
};

} // namespace gr::chanpred::kernel

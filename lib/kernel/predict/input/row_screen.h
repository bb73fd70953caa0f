// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "row_history.h"

namespace gr::chanpred::kernel {

//! Picks the columns that carry a channel from a user's row, near level 1, and marks the lost
//! gains.
class row_screen
{
public:
    enum class verdict {
        whole,       //!< every gain was measured
        holed,       //!< lost() marks the gains that were not: NaN, infinite, 0 or far too large
        empty,       //!< none was
        new_columns, //!< take the row again, afresh
        new_level,   //!< likewise, and the earlier rows are out of range
    };

    explicit row_screen(int columns);

    verdict take(const gr_complex* row);
    //! The same with the columns and the level as they stand, for a row that was taken before.
    verdict screen(const gr_complex* row);

    //! Stops using the columns that never change in \p rows while the others do; true if any.
    bool set_constants_aside(const row_history& rows);

    //! [used columns]; a lost gain is 0.
    gr_complex* gains() { return d_gains.data(); }
    uint8_t* lost() { return d_lost.data(); }
    const std::vector<int>& positions() const { return d_positions; }
    int used_columns() const { return static_cast<int>(d_positions.size()); }
    //! True if the last row that held a 0 owed it to coarse rounding, so that it was not lost.
    bool zeros_measured() const { return d_zeros_measured; }
    //! A power of two: the user's gain is this times the screened one.
    float level() const { return d_level; }

    //! Writes [used columns] values, times level(), to their places in a user's row. Constant
    //! columns get their constant, and the rest 0.
    void spread(const gr_complex* used, gr_complex* row) const;
    //! The same for powers, which are 0 in all other columns.
    void spread(const float* used, float* row) const;

private:
    struct run {
        int first;
        int count;
    };
    struct constant_column {
        int position;
        gr_complex value;
        int activity = 0; //!< rises with each change, and falls while there is none
    };

    void spread(const float* used, float* row, int parts) const;
    bool rest_is_zero(const gr_complex* row) const;
    bool adopt_new_columns(const gr_complex* row);
    void lay_out();
    bool choose_level(const gr_complex* row);
    bool zeros_are_rounded(const gr_complex* row);
    verdict take_carefully(const gr_complex* row);

    int d_columns;
    std::vector<int> d_positions;
    std::vector<run> d_runs;
    std::vector<int> d_unused;
    std::vector<constant_column> d_constants;
    std::vector<gr_complex> d_gains;
    std::vector<uint8_t> d_lost;
    float d_level = 1;
    int d_rounding_evidence = 0;
    bool d_zeros_measured = false;
    int d_rows_off_level = 0;
};

} // namespace gr::chanpred::kernel

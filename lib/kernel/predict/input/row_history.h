// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::chanpred::kernel {

//! Marks in a `lost` mask. An outlier's value is still there, but is no measurement of the channel.
constexpr uint8_t absent_gain = 1;
constexpr uint8_t outlying_gain = 2;

//! Gains as they arrived, at any time.
struct timed_row {
    double time; //!< rows
    const gr_complex* gains;
    const uint8_t* lost; //!< null if every gain was measured

    bool has(size_t column) const { return !lost || !lost[column]; }
};

//! The latest rows that held a measurement.
class row_history
{
public:
    row_history(size_t capacity, size_t columns)
        : d_columns(columns),
          d_stamps(capacity),
          d_gains(capacity * columns),
          d_lost(capacity * columns)
    {}

    size_t columns() const { return d_columns; }
    size_t size() const { return d_size; }

    void push(const timed_row& row)
    {
        d_newest = d_newest + 1 == d_stamps.size() ? 0 : d_newest + 1;
        d_size = std::min(d_size + 1, d_stamps.size());
        d_stamps[d_newest] = { row.time, row.lost == nullptr };
        std::copy_n(row.gains, d_columns, &d_gains[d_newest * d_columns]);
        if (row.lost)
            std::copy_n(row.lost, d_columns, &d_lost[d_newest * d_columns]);
    }

    //! Age 0 is the newest.
    timed_row operator[](size_t age) const
    {
        const size_t slot = age <= d_newest ? d_newest - age : d_newest + d_stamps.size() - age;
        return { d_stamps[slot].time, &d_gains[slot * d_columns],
                 d_stamps[slot].whole ? nullptr : &d_lost[slot * d_columns] };
    }

    void scale_column(size_t column, float factor)
    {
        for (size_t i = column; i < d_gains.size(); i += d_columns)
            d_gains[i] *= factor;
    }

    void clear() { d_size = 0; }

private:
    struct stamp {
        double time;
        bool whole;
    };

    size_t d_columns;
    std::vector<stamp> d_stamps;
    std::vector<gr_complex> d_gains;
    std::vector<uint8_t> d_lost;
    size_t d_newest = 0;
    size_t d_size = 0;
};

} // namespace gr::chanpred::kernel

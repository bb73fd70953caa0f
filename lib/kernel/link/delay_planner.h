// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::chanpred::kernel {

/*!
 * Chooses the feedback delay to plan for, from the delays that recent messages needed. All are in
 * symbols. It rises at once and falls reluctantly, since each change costs the predictor its
 * measured error variance.
 */
class delay_planner
{
public:
    delay_planner(int frame_len, int max_delay);

    void add(int needed);
    //! What 98 % of the recent messages needed at most; 0 before the first.
    int measured() const { return d_measured; }
    //! The delay that should follow \p current, which is often the same.
    int plan(int current) const;

private:
    int d_frame_len, d_max_delay, d_measured = 0;
    std::vector<int> d_recent, d_sorted;
    size_t d_oldest = 0;
};

} // namespace gr::chanpred::kernel

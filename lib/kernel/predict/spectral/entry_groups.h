// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <gnuradio/chanpred/kernel/forecast.h>

namespace gr::chanpred::kernel {

inline bool is_measured_gain(gr_complex gain) { return is_finite(gain) && gain != gr_complex(); }

//! Some columns of some antennas, which are alike enough for one model.
struct entry_group {
    std::vector<int> antennas;
    std::vector<int> columns;
};

struct entry_groups {
    std::vector<entry_group> groups;
    //! Entries that never change, as antenna * columns + column, and their values.
    std::vector<std::pair<int, gr_complex>> constants;
};

//! Moves out the antennas that give only noise, if the others clearly give more.
entry_group remove_dead_antennas(const channel_history& history, entry_group& group);

/*!
 * Sorts the entries of a row. Those of one staggered pilot pattern form a group, and so do the
 * columns of junk and the dead antennas, which would spoil the others. Entries that were never
 * measured are left out.
 */
entry_groups group_entries(const channel_history& history);

} // namespace gr::chanpred::kernel

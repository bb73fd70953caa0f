// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/require.h"
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred {

//! Refuses a grid on which serial data would wait for ever.
inline void require_data_carriers(const ofdm_grid& grid)
{
    bool found = false;
    for (int symbol = 0; symbol < grid.period() && !found; ++symbol)
        found = !grid.data_bins(symbol).empty();
    kernel::require(found, "grid has only pilots: it must have at least one data carrier");
}

} // namespace gr::chanpred

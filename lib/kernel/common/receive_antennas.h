// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "require.h"

namespace gr::chanpred::kernel {

constexpr int max_receive_antennas = 8;

inline int checked_receive_antennas(int antennas, int least = 1)
{
    require(antennas >= least && antennas <= max_receive_antennas, "antennas is ", antennas,
            ": it must be from ", least, " to ", max_receive_antennas);
    return antennas;
}

} // namespace gr::chanpred::kernel

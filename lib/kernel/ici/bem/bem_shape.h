// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/ici_equalizer.h>

namespace gr::chanpred::kernel {

struct bem_shape {
    static constexpr int max_functions = 7;
    static constexpr int max_unknowns = 256; //!< time per symbol grows as the cube

    int functions; //!< exponentials in time; odd
    int taps;      //!< whole-sample delays, margins included
    int early;     //!< taps before delay 0
    int late;      //!< taps after the longest delay

    int unknowns() const { return functions * taps; }
};

//! \throws std::invalid_argument if a setting does not apply or the grid has too few pilots
bem_shape choose_bem_shape(const ofdm_grid& grid, const ici_equalizer::settings& chosen);

} // namespace gr::chanpred::kernel

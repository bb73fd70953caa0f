// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "prolate_band.h"
#include <gnuradio/chanpred/kernel/ici_equalizer.h>

namespace gr::chanpred::kernel {

//! The bases of the two-dimensional prolate fit, with every size chosen or checked.
struct prolate_design {
    static constexpr int max_window = 32;

    //! \throws std::invalid_argument if a setting is out of range or the pilots are too few
    prolate_design(const ofdm_grid& grid, const ici_equalizer::settings& chosen);

    bool plain_least_squares;
    int terms;
    int window;                //!< symbols each side
    Eigen::MatrixXd sequences; //!< as time_prolates() gives them, cut to the order
    std::vector<prolate_band> bands;
    std::vector<pilot_layout> layouts;
    std::vector<int> layout_of_symbol; //!< over the grid's period
    float interference;                //!< share of the power that lands on other carriers
};

} // namespace gr::chanpred::kernel

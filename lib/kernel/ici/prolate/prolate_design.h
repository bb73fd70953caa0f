// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "prolate_window.h"

namespace gr::chanpred::kernel {

//! The bases of the two-dimensional prolate fit, with every size chosen or checked.
struct prolate_design : prolate_window {
    //! \throws std::invalid_argument if a setting is out of range or the pilots are too few
    prolate_design(const ofdm_grid& grid, const ici_equalizer::settings& chosen);

    Eigen::MatrixXd sequences; //!< as time_prolates() gives them, cut to the order
    std::vector<prolate_band> bands;
    float interference; //!< share of the power that lands on other carriers
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "prolate_band.h"
#include <gnuradio/chanpred/kernel/ici_equalizer.h>

namespace gr::chanpred::kernel {

//! The symbols that a prolate fit spans, and their pilots, checked against the limits.
struct prolate_window {
    static constexpr int max_window = 32;

    /*!
     * \param useful_wavelengths how far a default window reaches, if the pilots need no more
     * \throws std::invalid_argument if a setting is out of range or the pilots are too few
     */
    prolate_window(const ofdm_grid& grid,
                   const ici_equalizer::settings& chosen,
                   double useful_wavelengths);

    int terms;
    int window;     //!< symbols each side
    int time_order; //!< by (17) of Peña-Campos et al.
    std::vector<pilot_layout> layouts;
    std::vector<int> layout_of_symbol; //!< over the grid's period
};

} // namespace gr::chanpred::kernel

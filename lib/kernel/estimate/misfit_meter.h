// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_view.h"
#include <gnuradio/chanpred/kernel/constellation.h>
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred::kernel {

//! How well a response explains one symbol.
struct symbol_misfit {
    double power = 0;    //!< mean of |received - response * sent|^2; 0 if nothing was received
    bool locked = false; //!< whether the data gather on the points far more than by chance
};

/*!
 * Scores a response on a frame's decisions and pilots. If no carrier's response was fitted to that
 * carrier's own value, the misfit is the noise plus the response's error, and so ranks estimators.
 */
class misfit_meter
{
public:
    misfit_meter(ofdm_grid grid, constellation points);

    symbol_misfit measure(const frame_view& frame, int n, const gr_complex* response);
    //! Decides a symbol's data carriers, in the order of \p bins.
    const std::vector<gr_complex>&
    decide(const std::vector<int>& bins, const gr_complex* received, const gr_complex* response);

private:
    ofdm_grid d_grid;
    constellation d_points;
    double d_near; //!< squared distance from a point within which a quarter of random values lie
    std::vector<gr_complex> d_decided;
};

//! A frame's misfit: the geometric mean over its symbols, which a burst does not dominate.
class frame_misfit
{
public:
    void add(const symbol_misfit& symbol);
    double power() const; //!< 0 if nothing was received

private:
    double d_log_sum = 0;
    int d_count = 0;
};

} // namespace gr::chanpred::kernel

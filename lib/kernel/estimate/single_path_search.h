// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frequency_basis.h"
#include <gnuradio/chanpred/kernel/constellation.h>
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred::kernel {

/*!
 * Finds a nearly flat channel from one symbol alone. Such a channel fades as a whole, and a sync
 * word in the fade leaves no timing. A few pilots fit several delays, and the data picks one.
 */
class single_path_search
{
public:
    //! \param pilot_power the power sent that has weight 1
    single_path_search(ofdm_grid grid, constellation points, double pilot_power);

    /*!
     * Whether a single path explains the symbol far better than \p response does.
     * \param noise of a pilot of weight 1
     */
    bool beats(const gr_complex* response,
               const std::vector<observation>& pilots,
               const std::vector<int>& data_bins,
               const gr_complex* received,
               double noise);
    //! That path's response.
    const std::vector<gr_complex>& found() const { return d_found; }

private:
    double data_misfit(const gr_complex* response,
                       const std::vector<int>& bins,
                       const gr_complex* received);

    ofdm_grid d_grid;
    constellation d_points;
    double d_pilot_power;
    std::vector<gr_complex> d_found, d_tried, d_decided;
};

} // namespace gr::chanpred::kernel

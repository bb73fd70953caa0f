// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "interference_map.h"
#include "lag_detector.h"
#include "lte_signals.h"
#include "lte_tracker.h"
#include <algorithm>

namespace gr::chanpred::kernel::lte {

//! From one antenna port's pilot gains to its response.
struct port_estimator {
    //! Hz, of a car in town; the pilots alone would start from an express train.
    static constexpr double first_doppler = 80;

    //! \param symbol of the frame, for the first call of process()
    port_estimator(const ofdm_grid& port_grid, int symbol, double doppler = first_doppler)
        : grid(port_grid),
          interference(tracker::lead / base_fft_len),
          estimator(grid),
          settled_doppler(doppler)
    {
        estimator.learn_max_doppler_from(doppler);
        estimator.skip(symbol);
    }

    //! May overwrite the [fft_len] gains.
    void process(int symbol, gr_complex* gains, const lte_row& row)
    {
        if (row.pilots)
            std::copy_n(gains, grid.fft_len(), row.pilots);
        if (interference.is_hit(symbol, grid.pilot_bins(symbol), gains))
            std::fill_n(gains, grid.fft_len(), 0); // the estimator coasts over silence
        estimator.process(gains, row.response, row.variance);
        if (lag.lags(grid.pilot_bins(symbol), gains, row.response) &&
            estimator.max_doppler() < first_doppler)
            estimator.learn_max_doppler_from(2.5 * estimator.max_doppler());
        if (symbol == 0)
            settled_doppler = std::min(estimator.max_doppler(), 1.1 * settled_doppler);
    }

    ofdm_grid grid;
    interference_map interference;
    dct_bem_estimator estimator;
    lag_detector lag;
    double
        settled_doppler; //!< Hz. It rises slowly, so the bad rows before a break do not spoil it.
};

} // namespace gr::chanpred::kernel::lte

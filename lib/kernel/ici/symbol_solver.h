// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/ici_detector.h"

namespace gr::chanpred::kernel {

//! An estimator and a detector, which take turns on a symbol, and the noise that they leave.
class symbol_solver
{
public:
    symbol_solver(const ofdm_grid& grid,
                  const constellation& points,
                  const ici_equalizer::settings& chosen,
                  std::unique_ptr<varying_estimator> made);

    //! Forgets the channel and the noise.
    void reset();
    //! Works on the symbol that was pushed to the estimator lookahead() pushes ago.
    void solve(const gr_complex* received,
               uint64_t symbol,
               const carrier_plan* plan,
               float channel_power);
    //! Per received carrier; 0 before the first symbol.
    float noise() const { return d_measured == 0 ? 0 : d_levels.noise; }
    //! How poorly the latest symbol was explained, as a power per carrier, to compare solvers by.
    float cost();

    const std::unique_ptr<varying_estimator> estimator;
    varying_channel channel; //!< of the latest symbol
    ici_detector detector;

private:
    void detect();

    int d_iterations;
    float d_data_power;
    int d_memory; //!< symbols over which the noise is averaged
    signal_levels d_levels{ 0, 0 };
    int d_measured = 0;
};

} // namespace gr::chanpred::kernel

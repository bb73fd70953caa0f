// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_tracker.h"

namespace gr::chanpred::kernel {

//! Finds the Doppler limit: tracks the strongest component at many, and takes the likeliest.
class doppler_ladder
{
public:
    //! \param fastest the top rung, in cycles per symbol
    doppler_ladder(double fastest, int order);

    void restart();
    void advance(uint64_t symbols) { d_bank.advance(symbols); }
    //! Call after the bands have taken a symbol.
    void observe(const std::vector<band_tracker>& bands);
    //! Cycles per symbol.
    double doppler() const { return rung_doppler(d_chosen); }

private:
    static constexpr int rungs = 48;

    double rung_doppler(int rung) const { return d_fastest * std::pow(0.8, rung); }
    const raw_gain& probe(const std::vector<band_tracker>& bands);

    double d_fastest;
    resonator_bank d_bank;
    std::array<double, rungs> d_costs{}; //!< recent negative log likelihood
    int d_chosen = 0;
    size_t d_probe_band = 0;
    int d_probe = -1;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_tracker.h"

namespace gr::chanpred::kernel {

//! Finds the Doppler limit: tracks one gain at many, and takes the likeliest.
class doppler_ladder
{
public:
    //! \param symbol_step mean distance between the symbols that have observations
    doppler_ladder(double symbol_step, int order);

    void restart();
    //! From the next restart() on, begins at the slowest rung that holds this Doppler.
    void begin_at(double doppler);
    //! The next gain is unrelated to the last, but moves as fast.
    void forget_gain() { d_started = false; }
    void advance(uint64_t symbols);
    void observe(const raw_gain& seen);
    //! Cycles per symbol.
    double doppler() const { return rung_doppler(d_chosen); }

private:
    static constexpr int rungs = 56;
    //! The top rungs forget too soon to join staggered pilots up, which would spoil the probe.
    static constexpr int first_rung = 14;

    double rung_doppler(int rung) const { return d_dopplers[rung]; }
    void choose();

    std::array<double, rungs> d_dopplers{};
    resonator_bank d_bank;
    std::array<double, rungs> d_costs{}; //!< recent negative log likelihood
    int d_first = first_rung;
    int d_chosen = first_rung;
    int d_open = first_rung + 1; //!< how many rungs may be chosen yet
    double d_elapsed = 0;        //!< symbols watched
    bool d_started = false;
};

} // namespace gr::chanpred::kernel

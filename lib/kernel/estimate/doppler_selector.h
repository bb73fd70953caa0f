// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_tracker.h"

namespace gr::chanpred::kernel {

//! Finds the Doppler limit: runs one Kalman filter for each candidate limit on the same gain,
//! and takes the one whose innovations are likeliest (multiple-model estimation).
class doppler_selector
{
public:
    //! \param symbol_step mean distance between the symbols that have observations
    doppler_selector(double symbol_step, int order);

    void restart();
    //! From the next restart() on, begins at the slowest candidate that holds this Doppler.
    void begin_at(double doppler);
    //! The next gain is unrelated to the last, but moves as fast.
    void forget_gain() { d_started = false; }
    void advance(uint64_t symbols);
    void observe(const raw_gain& seen);
    //! Cycles per symbol.
    double doppler() const { return candidate_doppler(d_chosen); }

private:
    static constexpr int candidates = 56;
    //! The top candidates forget too soon to join staggered pilots up, which would spoil the probe.
    static constexpr int first_candidate = 14;

    double candidate_doppler(int candidate) const { return d_dopplers[candidate]; }
    void choose();

    std::array<double, candidates> d_dopplers{};
    resonator_bank d_bank;
    std::array<double, candidates> d_costs{}; //!< recent negative log likelihood
    int d_first = first_candidate;
    int d_chosen = first_candidate;
    int d_open = first_candidate + 1; //!< how many candidates may be chosen yet
    double d_elapsed = 0;             //!< symbols watched
    bool d_started = false;
};

} // namespace gr::chanpred::kernel

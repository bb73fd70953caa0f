// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/demodulator.h"
#include "kernel/tracking/carrier_loop.h"
#include "kernel/tracking/clock_loop.h"
#include "kernel/tracking/delay_profile.h"
#include "kernel/tracking/sync_break.h"
#include "kernel/tracking/timing_gate.h"
#include "lock_watch.h"
#include <gnuradio/chanpred/kernel/pilot_extractor.h>

namespace gr::chanpred::kernel::lte {

//! Demodulates a known cell, and follows its frequency and clock from the reference signals.
class tracker
{
public:
    //! Samples at the base rate of room in the prefix, for paths before the strongest.
    static constexpr double lead = 2.5;

    struct start {
        sample_time frame;    //!< of any subframe 0, on the strongest path
        double frequency;     //!< cycles per sample
        double clock_error;   //!< samples per transmitted sample, less 1
        bool refined;         //!< the last two come from an earlier tracker
        double clock_age = 0; //!< seconds over which earlier trackers have measured the clock
    };

    //! Begins with the first whole symbol from the place \p from on.
    tracker(const ofdm_grid& grid, const start& known, int64_t from);

    int symbol() const { return d_symbol; } //!< of the frame, for the next call of step()
    sample_time place() const { return d_start - d_grid.cp_len(d_symbol); }
    int64_t samples_needed() const { return d_demodulator.end_of(d_start); }

    //! Writes the next symbol's [fft_len] pilot gains, 0 off the pilots.
    void step(sample_buffer& samples, gr_complex* gains);
    //! The [fft_len] carriers of the last symbol that had pilots.
    const gr_complex* carriers() const { return d_carriers.data(); }
    //! Passes over the symbols that begin before this place, and returns how many.
    uint64_t skip_to(int64_t place);

    double frequency() const { return d_carrier.mixer().frequency; }
    double clock_error() const { return d_clock.clock_error(); }

    //! Correlations of pilots half a millisecond apart, over about the last 0.1 s.
    struct evidence {
        complex128 sum = 0;
        double squares = 0;
        double count = 0;
        complex128 staggered = 0; //!< of pilots four symbols apart, on neighbouring carriers

        //! In standard deviations of what noise, or another cell, would give.
        double significance() const { return std::abs(sum) / std::sqrt(squares + 1e-300); }
        //! From 0 to 1: the share of the pilots' power that is the cell's own.
        double coherence() const
        {
            return std::min(1.0, significance() / std::sqrt(count + 1e-300));
        }
        double power() const { return std::abs(sum) / (count + 1e-300); }
    };
    const evidence& recent() const { return d_evidence; }

    //! Only a refined tracker watches its lock.
    lock_watch& watch() { return d_watch; }
    //! How a search's result contradicts this tracker, if it does.
    sync_break compare(const start& found) const;

private:
    void advance();
    void correlate(const std::vector<int>& bins, const gr_complex* gains, int place);
    void end_subframe();

    ofdm_grid d_grid;
    pilot_extractor d_extractor;
    demodulator d_demodulator;
    carrier_loop d_carrier;
    clock_loop d_clock;
    delay_profile d_profile;
    lock_watch d_watch;
    bool d_watching;
    std::vector<gr_complex> d_carriers;
    std::vector<gr_complex> d_subframe; //!< each carrier's gains so far, summed
    sample_time d_start;                //!< of the next symbol, after its prefix
    int d_symbol = 0;
    int d_pilot_symbols = 0; //!< seen in this subframe
    double d_symbols_unmeasured = 0;
    complex128 d_turn = 0;
    std::array<double, 2> d_slot_energies{};
    timing_gate d_gate;
    double d_frequency_scatter = 0; //!< cycles per sample, of one subframe's measurement
    evidence d_evidence;
};

} // namespace gr::chanpred::kernel::lte

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/demodulator.h"
#include "kernel/tracking/carrier_loop.h"
#include "kernel/tracking/clock_loop.h"
#include "kernel/tracking/delay_profile.h"
#include <gnuradio/chanpred/kernel/pilot_extractor.h>

namespace gr::chanpred::kernel::lte {

//! Demodulates a known cell, and follows its frequency and clock from the reference signals.
class tracker
{
public:
    struct start {
        sample_time frame;  //!< of any subframe 0, on the strongest path
        double frequency;   //!< cycles per sample
        double clock_error; //!< samples per transmitted sample, less 1
        bool refined;       //!< the last two come from an earlier tracker
    };

    //! Begins with the first whole symbol from the place \p from on.
    tracker(const ofdm_grid& grid, const start& known, int64_t from);

    int symbol() const { return d_symbol; } //!< of the frame, for the next call of step()
    sample_time place() const { return d_start - d_grid.cp_len(d_symbol); }
    int64_t samples_needed() const { return d_demodulator.end_of(d_start); }

    //! Writes the next symbol's [fft_len] pilot gains, 0 off the pilots.
    void step(sample_buffer& samples, gr_complex* gains);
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
    std::vector<gr_complex> d_carriers;
    std::vector<gr_complex> d_subframe; //!< each carrier's gains so far, summed
    sample_time d_start;                //!< of the next symbol, after its prefix
    int d_symbol = 0;
    int d_pilot_symbols = 0; //!< seen in this subframe
    double d_symbols_unmeasured = 0;
    complex128 d_turn = 0;
    evidence d_evidence;
};

} // namespace gr::chanpred::kernel::lte

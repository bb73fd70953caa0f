// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "carrier_meter.h"
#include "kernel/sync/demodulator.h"
#include "kernel/tracking/clock_loop.h"
#include "kernel/tracking/lock_monitor.h"
#include "kernel/tracking/sync_break.h"
#include "kernel/tracking/timing_gate.h"
#include "path_finder.h"

namespace gr::chanpred::kernel {

/*!
 * Demodulates a continuous signal once it is found, and keeps its timing, clock and frequency. Each
 * sweep of the pilots gives one response, which steers the loops.
 */
class grid_tracker
{
public:
    grid_tracker(const ofdm_grid& grid, const pilot_pattern& pattern);

    /*!
     * Settles the loops on \p symbols symbols that the buffer holds, and goes back to the first.
     * \param first timed by its prefix
     * \param frequency cycles per sample
     */
    void acquire(const sample_buffer& samples, symbol_cursor first, double frequency, int symbols);

    //! The next symbol.
    const symbol_cursor& cursor() const { return d_cursor; }
    //! step() reads the samples from oldest_needed() up to samples_needed().
    int64_t samples_needed() const { return d_demodulator.end_of(d_cursor.start); }
    int64_t oldest_needed() const;
    //! Writes [fft_len] carriers. Returns why they begin a new reference, if they do.
    sync_break step(const sample_buffer& samples, gr_complex* carriers);
    //! Coasts to the first symbol that starts at or after \p place.
    void skip_to(int64_t place);

    //! Whether the lock may be lost. A deep fade looks the same, so a new search must decide.
    bool in_doubt() const;
    //! How a new search differs from the signal that is tracked, if it does.
    sync_break compare(const symbol_cursor& found, double frequency) const;
    //! Ends the doubt, and accepts the signal as it is now.
    void reassure();

    double frequency() const { return d_carrier.mixer().frequency; }
    double clock_error() const { return d_clock.clock_error(); }
    double quality() const { return d_prefix_lock.quality(); }

private:
    double rough_clock_error(const sample_buffer& samples, int symbols);
    void demodulate(const sample_buffer& samples, gr_complex* carriers);
    void advance();
    void begin_sweeps();
    void gather_pilots(const gr_complex* carriers);
    bool limit_response();
    void end_sweep(const sample_buffer& samples);
    void measure_timing(double energy);
    int placement() const;
    void move_window(int samples);
    void keep_paths_inside();

    ofdm_grid d_grid;
    const pilot_pattern& d_pattern;
    int d_timing_stride; //!< symbols between timing measurements, once the clock is known
    demodulator d_demodulator;
    carrier_loop d_carrier;
    carrier_meter d_meter;
    clock_loop d_clock;
    timing_gate d_gate;
    delay_profile d_profile;
    path_finder d_finder;
    path_finder::survey d_survey{};
    lock_monitor d_prefix_lock{ 4 };
    lock_monitor d_pilot_lock{ 8 };
    lock_monitor d_profile_lock{ 4 };
    bool d_profile_poor = false;
    bool d_profile_jumped = false;
    double d_sound_frequency = 0; //!< before it did
    bool d_abrupt = false; //!< a response has not continued the last, since the profile matched
    sync_break d_break = sync_break::none; //!< for the next symbol

    symbol_cursor d_cursor;
    std::optional<int64_t> d_previous_start;
    std::vector<gr_complex> d_carriers;
    std::vector<gr_complex> d_response;
    std::vector<gr_complex> d_gains; //!< on the swept bins
    std::vector<gr_complex> d_previous_gains;
    std::vector<gr_complex> d_latest; //!< each bin's last pilot in this sweep
    int d_swept = 0;                  //!< symbols
    double d_untimed = 0;             //!< symbols since the last timing measurement
    double d_unsurveyed = 0;
    double d_timings = 0; //!< measurements since acquire()
    bool d_settling = false;
};

} // namespace gr::chanpred::kernel

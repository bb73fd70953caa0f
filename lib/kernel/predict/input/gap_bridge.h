// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_search.h"
#include "even_row.h"
#include "jump_gate.h"
#include "jump_screen.h"
#include <random>

namespace gr::chanpred::kernel {

/*!
 * Turns gains measured at any times into whole rows, one for each whole time.
 *
 * A gap_tracker follows the measurements. A lost gain becomes its estimate x, and a measured one
 *
 *     x + (K / K_full) (y - x)
 *
 * where K is the Kalman gain of this measurement, and K_full that of a filter that gathers as much
 * information from every row. So a measurement counts for the rows that are lost around it, and a
 * method sees the channel in white noise, as it would with no gaps. An error in x is largely put
 * right by the next measurements, so the tracker's model need only be rough.
 *
 * The tracker rests while the rows are whole, even and free of jumps, and they then pass as they
 * are. It catches up from a short history when it is needed.
 */
class gap_bridge
{
public:
    //! No gap is followed for more rows than this.
    static constexpr int longest_gap = 4096;
    static constexpr size_t history_rows =
        64; //!< half as many if they are wide, to spare the cache

    explicit gap_bridge(size_t columns);

    //! The horizons of even_row::tracked.
    void set_horizons(const std::vector<int>& horizons);

    //! The whole time of the last row given out.
    int64_t slot() const { return d_slot; }
    //! True once a gap has lasted so long that further lost rows change nothing.
    bool dormant() const { return d_row.dormant; }

    //! Gives out the next row, in which nothing was measured.
    const even_row& take_nothing();

    /*!
     * \param time rounds to slot() + 1, or to slot() if the row shares it with the one before
     * \param gains divided by jumps().factor(); changed if they bring a step
     * \param lost [columns], read only if \p holed
     * \return the next row, or null if the slot was shared: the gains then count in the next
     */
    const even_row* take(double time, gr_complex* gains, uint8_t* lost, bool holed);

    //! Continues as if each column had always been multiplied by its factor.
    void rescale(const std::vector<float>& factors);

    const row_history& history() const { return d_history; }
    const jump_screen& jumps() const { return d_jumps; }

private:
    struct column_state {
        float density = 1;            //!< measurements per row
        float information = 0;        //!< mean of -log(1 - K) per row
        float usual_log_variance = 0; //!< mean logarithm of the variance of x before a measurement
        float measurements = 0;       //!< in that mean
        float disturbance = 0; //!< error that unusually long gaps have lately left in the rows
        gr_complex owed;       //!< weighted innovations that the next row is to carry
    };

    void wake();
    void refit(bool waking);
    void replay(size_t depth);
    void forget_channel();
    void remember(const timed_row& row);
    void absorb(const timed_row& row);
    gr_complex dither();
    const even_row& give_out(const timed_row* row);

    row_history d_history;
    band_search d_search;
    jump_gate d_gate;
    jump_screen d_jumps;
    std::optional<gap_tracker> d_tracker; //!< made on first use
    misfit_limits d_limits;
    std::vector<column_state> d_columns;
    std::vector<column_moments> d_moments;
    std::vector<column_prior> d_priors;
    std::vector<int> d_horizons;

    int64_t d_slot = -1;
    int64_t d_last_measured = -1; //!< a slot
    int64_t d_searched_slot = -1;
    int64_t d_first_slot = 0;    //!< of this channel
    uint64_t d_rows = 0;         //!< measured of this channel
    uint64_t d_tracked_rows = 0; //!< of those, taken awake since the last search
    uint64_t d_thorough_at = 0;
    uint64_t d_searched_at = 0; //!< in those rows
    int d_plain_rows = 0;       //!< the latest, as far as they were whole and even
    int d_awake_rows = 0;       //!< still to pass before the tracker may rest; 0 while it does
    double d_density = 1;
    double d_recent_misfit = 1;

    std::minstd_rand d_random; // NOLINT(cert-msc51-cpp): results must repeat
    even_row d_row;
    std::vector<gr_complex> d_estimate;
    std::vector<gr_complex> d_gains;
    std::vector<gr_complex> d_measured;
    std::vector<uint8_t> d_all_lost;
    std::vector<gr_complex> d_tracked;
    std::vector<float> d_tracked_variance;
    std::vector<float> d_noise;
    std::vector<float> d_disturbance;
};

} // namespace gr::chanpred::kernel

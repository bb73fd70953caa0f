// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gap_tracker.h"
#include <optional>

namespace gr::chanpred::kernel {

struct jump_counts {
    uint64_t outliers = 0;
    uint64_t gain_steps = 0;
    uint64_t phase_steps = 0;
};

/*!
 * Decides what a row that is far from the tracker's expectation means.
 *
 * - One complex factor explains it, but the row before had turned as much: the channel is moving
 *   faster than the tracker has yet learned, and the row is sound.
 * - One complex factor explains it, and the next row too: a gain or phase step. The factor is
 *   carried, which is to say divided out of all later rows and multiplied into their predictions.
 * - The next row is as far off, but close to this one: the channel itself has changed.
 * - Otherwise it is an outlier, and counts as lost. If few gains are to blame, only they do.
 */
class jump_screen
{
public:
    enum class verdict { sound, outlier, new_channel };

    explicit jump_screen(size_t columns) : d_suspect(columns), d_suspect_lost(columns) {}

    /*!
     * \param time rows
     * \param gains divided by factor(); divided further if this row brings a step
     * \param lost [columns], always given; outlying gains are marked in it
     * \param before the rows that have passed
     * \param found what \p tracker made of the row
     * \param forewarned another test has found it suspect, so that less evidence of a step will do
     */
    verdict judge(double time,
                  gr_complex* gains,
                  uint8_t* lost,
                  const row_history& before,
                  const row_misfit& found,
                  const gap_tracker& tracker,
                  const misfit_limits& limits,
                  bool forewarned);

    //! The product of the steps so far, by which the next row is to be divided.
    complex128 factor() const { return d_factor; }
    //! What predictions are multiplied by: it may include a step that one row alone has shown.
    complex128 likely_factor() const { return d_factor * (d_step_is_likely ? d_step : 1.0); }

    //! Rows that have been suspect one after another, up to the latest.
    int suspects() const { return d_suspects; }

    //! The rows of an open case count as outliers until it is settled otherwise.
    jump_counts counts() const;

private:
    bool explains(complex128 step, const row_misfit& found, const misfit_limits& limits) const;
    bool drop_few_gains(const gr_complex* gains,
                        uint8_t* lost,
                        const row_misfit& found,
                        const gap_tracker& tracker,
                        const misfit_limits& limits);
    //! The logarithm of the factor that best takes one row to the next, per row of time.
    std::optional<complex128> turn_rate(const timed_row& from, const timed_row& to) const;
    void divide(gr_complex* gains, complex128 step) const;
    //! The factor by which the limit for a step is raised.
    double caution(double time) const;
    void close_case(int outliers);

    complex128 d_factor = 1;
    jump_counts d_counts;
    double d_last_step = -1e9; //!< a time
    double d_log_caution = 0;  //!< as it was then

    int d_suspects = 0;      //!< rows in the open case
    int d_open_outliers = 0; //!< of those, the ones that count if no step explains them
    bool d_last_is_outlier = false;
    complex128 d_step = 0; //!< that would explain the latest of them; 0 if none would
    bool d_step_is_likely = false;
    std::vector<gr_complex> d_suspect;
    std::vector<uint8_t> d_suspect_lost;
    double d_suspect_time = 0;
    std::optional<complex128> d_suspect_turn; //!< turn_rate() into the latest suspect
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "clock_loop.h"
#include "delay_profile.h"
#include "response_match.h"
#include "step_detector.h"
#include "sync_break.h"

namespace gr::chanpred::kernel {

/*!
 * Keeps the channel's paths at the same delays from response to response, and inside the prefix,
 * and says when a response does not continue the one before.
 *
 * Responses are [fft_len] with DC in the middle, from any known symbols. For each, the caller moves
 * clock() on, calls find_jump(), measures again if the window had to move, and then calls
 * find_break() and track(). After a break it calls acquire().
 */
class timing_tracker
{
public:
    //! \param prefix the shortest, in samples
    timing_tracker(int fft_len, int prefix);

    clock_loop& clock() { return d_clock; }
    const clock_loop& clock() const { return d_clock; }

    /*!
     * Starts from one response. Returns the samples by which the window must move later.
     * \param clock_error a first guess
     */
    int acquire(const antenna_responses& response, double clock_error = 0);

    /*!
     * The whole samples by which a response came later than its window; 0 for mere drift.
     * \param expected whether the window is where those before say that it should be
     */
    int find_jump(const antenna_responses& response, bool expected);

    /*!
     * Whether a response whose window is right has stepped away from the last one.
     * \param noise the share of its energy that is noise
     * \param wander the RMS change, over its level, that fading and frequency error may have made
     */
    sync_break find_break(const antenna_responses& response, double noise, double wander);
    /*!
     * Whether the last response of find_break() turned by more than fading explains, which changes
     * the level and shape too. Unlike a break, this is seen even if every response turns.
     */
    bool has_turned() const { return d_turned; }

    /*!
     * Learns from a response whose window is right. Returns the samples by which later windows must
     * move, which is 0 unless paths are leaving the prefix.
     * \param symbols since the last one
     */
    int track(const antenna_responses& response, double symbols);

private:
    int placement(const delay_profile::extent& paths) const;
    response_match::result compare_with_previous(const antenna_responses& response);
    int jump_of_profile(const antenna_responses& response, bool expected);

    int d_prefix;
    clock_loop d_clock;
    delay_profile d_profile;
    response_match d_previous;
    double d_previous_pending = 0;                 //!< the clock's, when d_previous was kept
    std::optional<response_match::result> d_match; //!< of find_jump(), if the window stayed
    step_detector d_timing_steps{ 0.15 };          //!< samples
    step_detector d_channel_steps{ 0.25 };         //!< of the response's level
    double d_coherence = 1;                        //!< running, between one response and the next
    double d_profile_variance = 1;                 //!< of the timing that the delay profile gives
    double d_fading = 0; //!< the running change that no common phase explains
    bool d_turned = false;
    int d_unsteady = 0; //!< responses for which another jump is still likely
    double d_symbols_unchecked = 0;
};

} // namespace gr::chanpred::kernel

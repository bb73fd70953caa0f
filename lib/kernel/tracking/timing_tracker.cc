// SPDX-License-Identifier: GPL-3.0-or-later
#include "timing_tracker.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

//! Above this coherence, the phases of two responses give their lag unambiguously.
constexpr double coherent = 0.7;

} // namespace

timing_tracker::timing_tracker(int fft_len, int prefix)
    : d_prefix(prefix),
      d_profile(fft_len),
      d_previous(fft_len)
{}

// Some room before the first path, for one that is in a fade now or appears later.
int timing_tracker::placement(const delay_profile::extent& paths) const
{
    const double spare = std::max(0.0, d_prefix - (paths.last - paths.first));
    return static_cast<int>(
        std::lround(paths.first - std::min(spare / 2, std::max(d_prefix / 8.0, 1.0))));
}

int timing_tracker::acquire(const antenna_responses& response, double clock_error)
{
    d_clock = clock_loop(clock_error);
    d_previous.forget();
    d_coherence = 1;
    d_profile.forget();
    d_profile.look(response);
    d_profile.learn(0, 1);
    const int move = placement(d_profile.paths(d_prefix));
    d_profile.move(move);
    return move;
}

// What the clock loop has slewed the window by since then is no move of the signal.
response_match::result timing_tracker::compare_with_previous(const antenna_responses& response)
{
    response_match::result match = d_previous.compare(response);
    match.late += d_previous_pending - d_clock.pending();
    return match;
}

int timing_tracker::find_jump(const antenna_responses& response, bool expected)
{
    d_unsteady = std::max(d_unsteady - 1, 0);
    d_match.reset();
    if (!d_previous.has_reference())
        return jump_of_profile(response, expected);
    const response_match::result match = compare_with_previous(response);
    const bool sure = match.coherence > coherent && d_coherence > coherent;
    d_coherence += (match.coherence - d_coherence) / 8;
    // Fading moves the lag too, so a signal that has been steady needs more evidence.
    const double fading =
        std::hypot(d_timing_steps.scatter(), 0.6 * std::sqrt(std::max(1 - match.coherence, 0.0)));
    const bool clear = std::abs(match.late) > 6 * fading;
    int jump = 0;
    if (!sure)
        jump = jump_of_profile(response, expected);
    else if (clear || !expected || d_unsteady > 0)
        jump = d_clock.whole_step(match.late);
    if (jump == 0)
        d_match = match;
    else if (sure && expected && clear)
        d_unsteady = 16;
    return jump;
}

int timing_tracker::jump_of_profile(const antenna_responses& response, bool expected)
{
    d_profile.look(response);
    const delay_profile::match near = d_profile.nearest_match(d_clock.pending());
    const delay_profile::match best = d_profile.best_match();
    // A fade can make one path look like another, so an expected response needs strong evidence.
    const bool plain = best.strength > 8 * near.strength ||
                       std::abs(near.late - d_clock.pending()) >
                           d_clock.tolerance() + 0.5 + 6 * std::sqrt(d_profile_variance);
    if (plain && expected)
        d_unsteady = 16;
    if (expected && d_unsteady == 0)
        return 0;
    return d_clock.whole_step(best.late - d_clock.pending());
}

sync_break
timing_tracker::find_break(const antenna_responses& response, double noise, double wander)
{
    d_turned = false;
    if (!d_previous.has_reference())
        return sync_break::none;
    const response_match::result match = d_match ? *d_match : compare_with_previous(response);
    d_match.reset();
    if (d_channel_steps.is_step(std::sqrt(std::max(match.change - 3 * noise, 0.0)), wander))
        return sync_break::channel;
    const double fading = std::max(match.change - match.turned - 2 * noise, 0.0);
    d_fading += (fading - d_fading) / 16;
    d_turned = std::sqrt(match.turned) > 0.25 + 5 * std::sqrt(std::max(fading, d_fading));
    const double unexplained = std::sqrt(std::max(1 - match.coherence, 0.0));
    const double deviation = std::hypot(d_clock.deviation(), d_clock.pending(), unexplained);
    return match.coherence > coherent && d_timing_steps.is_step(match.late, deviation)
               ? sync_break::timing
               : sync_break::none;
}

int timing_tracker::track(const antenna_responses& response, double symbols)
{
    d_previous.keep(response);
    d_profile.look(response);
    const double late = d_profile.nearest_match(d_clock.pending()).late;
    const double miss = std::min(std::abs(late - d_clock.pending()), 2.0);
    d_profile_variance += (miss * miss - d_profile_variance) / 32;
    d_clock.measure(late);
    d_previous_pending = d_clock.pending();
    d_profile.learn(d_clock.pending(), std::max(20000 / symbols, 64.0));

    d_symbols_unchecked += symbols;
    if (d_symbols_unchecked < 200)
        return 0;
    d_symbols_unchecked = 0;
    const delay_profile::extent paths = d_profile.paths(d_prefix);
    const bool leaving = paths.first < 0 || (paths.last > d_prefix && paths.first > 1.5);
    const int move = leaving ? placement(paths) : 0;
    d_profile.move(move);
    if (move != 0)
        d_previous.forget();
    return move;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_estimator.h"
#include <algorithm>
#include <array>
#include <limits>
#include <utility>

namespace gr::chanpred::kernel {

namespace {

//! What a new tracker first assumes.
struct first_guess {
    double doppler;     //!< cycles per symbol
    double noise_share; //!< of the bound on the noise, most of which may be fading
};
constexpr std::array<first_guess, 4> first_guesses{
    { { 0.03, 1 }, { 0.012, 1 }, { 0.003, 1 }, { 0.012, 0.02 } }
};
//! Near a tie, a model of the delays and a history are the safer choice.
constexpr double by_carrier_handicap = 1.1;
constexpr double new_tracker_handicap = 1.02;
constexpr double no_misfit_yet = std::numeric_limits<double>::infinity();

} // namespace

frame_estimator::frame_estimator(const ofdm_grid& grid, const constellation& points)
    : d_fft_len(grid.fft_len()),
      d_carriers(grid.used_bins().size()),
      d_pilots(grid),
      d_by_carrier(grid, points),
      d_seasoned(grid, points),
      d_new(d_seasoned),
      d_best_new(d_seasoned),
      d_taps(d_fft_len),
      d_last(d_fft_len)
{}

void frame_estimator::offer(double misfit, const std::vector<gr_complex>& last)
{
    if (misfit < d_least_misfit) {
        d_least_misfit = misfit;
        d_best.swap(d_tried);
        d_last = last;
    }
}

bool frame_estimator::is_in_doubt(double misfit, double unmodelled_misfit, int length) const
{
    constexpr int proven = 2, longest_unchallenged = 64;
    const double chance = 1.15 + 3 / std::sqrt(static_cast<double>(d_carriers) * length);
    return d_wins < proven || d_unchallenged >= longest_unchallenged ||
           misfit > unmodelled_misfit || misfit > chance * d_usual_misfit ||
           misfit * chance < d_usual_misfit;
}

void frame_estimator::challenge(const frame_view& frame, double seasoned_misfit, double most_noise)
{
    for (const double memory : { 0.97, 0.6, 0.1 })
        offer(by_carrier_handicap * d_by_carrier.track(frame, memory, d_tried.data()),
              d_by_carrier.last_response());

    // Without a history, the best new tracker becomes it, so none is given up.
    const double rival = d_has_history ? d_least_misfit : no_misfit_yet;
    const auto run = [&](frame_tracker& tracker, double noise) {
        const double misfit =
            new_tracker_handicap * tracker.track(frame, noise, d_tried.data(), rival);
        offer(misfit, tracker.response());
        return misfit;
    };
    double new_misfit = no_misfit_yet;
    for (const first_guess& guess : first_guesses) {
        d_new.forget(guess.doppler);
        if (const double misfit = run(d_new, guess.noise_share * most_noise); misfit < new_misfit) {
            new_misfit = misfit;
            std::swap(d_new, d_best_new);
        }
    }
    // What a long frame has taught about its own delays and Doppler helps from its first symbol.
    constexpr int long_frame = 4;
    if (frame.length >= long_frame && new_misfit < no_misfit_yet)
        new_misfit = std::min(new_misfit, run(d_best_new, most_noise));

    // The second pass has seen the frame before, which flatters it a little.
    constexpr double clearly = 1.05;
    const bool lost = clearly * new_misfit < seasoned_misfit;
    d_wins = lost ? 0 : std::min(d_wins + 1, 1000);
    d_losses = lost ? d_losses + 1 : 0;
    d_unchallenged = 0;
    // One lost frame may be bad luck, and the history took many frames to learn.
    constexpr int outdated = 4;
    if (!d_has_history || d_losses >= outdated) {
        std::swap(d_seasoned, d_best_new);
        d_usual_misfit = new_misfit;
        d_has_history = true;
        d_losses = 0;
    }
}

void frame_estimator::estimate(frame_view frame)
{
    const flush_denormals guard;
    std::copy_n(frame.taps, d_fft_len, d_taps.begin());
    d_last = d_taps;
    if (frame.length < 1)
        return;
    d_pilots.mend(d_taps.data());
    frame.taps = d_taps.data();
    d_best.resize(frame.length * d_fft_len);
    d_tried.resize(d_best.size());
    d_least_misfit = no_misfit_yet;

    // A pass that trusts neither pilots nor history checks the first, and bounds the noise.
    const bool has_pilots = std::exchange(frame.use_pilots, false);
    const double unmodelled = d_by_carrier.track(frame, 0.6, d_tried.data());
    frame.use_pilots = has_pilots && d_pilots.accepts(frame, d_by_carrier.misfits());
    // Wrong decisions hide noise, so only a frame that is mostly decided right bounds it.
    const auto& misfits = d_by_carrier.misfits();
    const auto locked = std::count_if(misfits.begin(), misfits.end(),
                                      [](const symbol_misfit& each) { return each.locked; });
    frame_misfit decided;
    for (const auto& each : misfits)
        decided.add(each);
    const double most_noise = decided.power() * (2 * locked > frame.length ? 1.2 : 3);

    double misfit = no_misfit_yet;
    if (d_has_history) {
        misfit = d_seasoned.track(frame, most_noise, d_tried.data());
        offer(misfit, d_seasoned.response());
    }
    const bool in_doubt = !d_has_history || is_in_doubt(misfit, unmodelled, frame.length);
    if (d_has_history && misfit > 0)
        d_usual_misfit =
            d_usual_misfit > 0 ? d_usual_misfit * std::pow(misfit / d_usual_misfit, 0.25) : misfit;
    if (in_doubt)
        challenge(frame, misfit, most_noise);
    else
        ++d_unchallenged;
}

} // namespace gr::chanpred::kernel

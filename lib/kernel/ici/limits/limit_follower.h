// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ici/symbol_solver.h"
#include "limit_learner.h"

namespace gr::chanpred::kernel {

/*!
 * Solves each symbol with the limits that were given, or with those that suit the channel.
 *
 * limit_learner measures the limits, but needs decisions that are mostly right. Two things get it
 * there: when the noise jumps, the wide opening design runs beside the fitted one, and takes over
 * if it keeps doing better; and when that too decides poorly, a ladder of limits is tried.
 * A design first works through the last few symbols, so it starts as if it had always run.
 */
class limit_follower
{
public:
    limit_follower(const ofdm_grid& grid,
                   const constellation& points,
                   const ici_equalizer::settings& chosen,
                   limit_range::factory make);

    //! As varying_estimator's.
    void push(const gr_complex* received, uint64_t symbol);
    void reset();
    int lookahead() const { return d_opening.solver->estimator->lookahead(); }
    //! As symbol_solver's. The result is in solver().
    void solve(const gr_complex* received,
               uint64_t symbol,
               const carrier_plan* plan,
               float channel_power);

    const symbol_solver& solver() const { return *d_latest->solver; }
    const channel_limits& limits() const { return d_latest->limits; }

private:
    static constexpr int warm_up = 8; //!< past symbols that a design works through
    //! A rival must cut the cost to this share, since a wider design also absorbs more noise.
    static constexpr float clear_gain = 0.6F;

    struct design {
        channel_limits limits;
        std::unique_ptr<symbol_solver> solver;
    };
    struct record {
        std::vector<gr_complex> values;
        uint64_t symbol = 0;
        bool present = false;
        bool planned = false; //!< its data were not from the one constellation
        float cost = 0;       //!< of its result
        float rival_cost = 0; //!< in the latest catch_up()
    };

    //! \param place from 0, the oldest
    record& record_at(int place) { return d_ring[(d_oldest + place) % d_ring.size()]; }
    int due_place() const { return lookahead() + warm_up; }

    design design_for(channel_limits limits) const;
    void settle_on(design& chosen);
    //! \return whether it did clearly better on the past symbols than their results did
    bool catch_up(symbol_solver& fresh, float channel_power);
    void redesign(float channel_power);
    void judge_trial();

    ofdm_grid d_grid;
    constellation d_points;
    ici_equalizer::settings d_chosen;
    std::unique_ptr<limit_range> d_range; //!< null if both limits are given, as is the next
    std::unique_ptr<limit_learner> d_learner;

    design d_opening; //!< for the limits given, or else wide ones to start from and fall back on
    design d_fitted{};
    design* d_current = &d_opening;
    design* d_latest = &d_opening; //!< which gave the latest result
    bool d_outdated = false;       //!< the learner wants other limits
    int d_trial_left = 0;          //!< symbols for which the opening design runs as well
    int d_trial_wins = 0;

    std::vector<record> d_ring; //!< past symbols, the one that is due, and the later ones
    size_t d_oldest = 0;
    carrier_plan d_unknown_data; //!< stands in for plans, which are not kept
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "limit_follower.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {

limit_follower::limit_follower(const ofdm_grid& grid,
                               const constellation& points,
                               const ici_equalizer::settings& chosen,
                               limit_range::factory make)
    : d_grid(grid),
      d_points(points),
      d_chosen(chosen),
      d_opening{ { chosen.max_doppler, chosen.max_delay }, nullptr }
{
    if (!chosen.learn_doppler && !chosen.learn_delay) {
        d_opening.solver =
            std::make_unique<symbol_solver>(grid, points, chosen, make(grid, chosen));
        return;
    }
    d_range = std::make_unique<limit_range>(grid, chosen, make);
    d_learner = std::make_unique<limit_learner>(grid, *d_range);
    d_opening = design_for(d_range->opening());
    const std::vector<gr_complex> zeros(grid.fft_len());
    d_ring.assign(due_place() + lookahead() + 1, record{ zeros });
    d_unknown_data = { { { 0, grid.fft_len(), nullptr } }, zeros };
}

limit_follower::design limit_follower::design_for(channel_limits limits) const
{
    auto estimator = d_range->design(limits);
    return { limits,
             std::make_unique<symbol_solver>(d_grid, d_points, d_chosen, std::move(estimator)) };
}

void limit_follower::settle_on(design& chosen)
{
    d_current = d_latest = &chosen;
    d_outdated = false;
    d_trial_left = 0;
}

void limit_follower::reset()
{
    settle_on(d_opening);
    d_opening.solver->reset();
    for (record& each : d_ring)
        each.present = false;
    if (d_learner)
        d_learner->restart();
}

void limit_follower::push(const gr_complex* received, uint64_t symbol)
{
    d_current->solver->estimator->push(received, symbol);
    if (!d_learner)
        return;
    if (d_trial_left > 0)
        d_opening.solver->estimator->push(received, symbol);
    record& newest = record_at(0);
    d_oldest = (d_oldest + 1) % d_ring.size();
    newest.present = received != nullptr;
    newest.symbol = symbol;
    if (received)
        std::copy_n(received, newest.values.size(), newest.values.begin());
    if (!record_at(due_place()).present)
        d_learner->skip();
}

bool limit_follower::catch_up(symbol_solver& fresh, float channel_power)
{
    fresh.reset();
    float cost = 0, cost_before = 0;
    for (int place = 0; place < static_cast<int>(d_ring.size()); ++place) {
        const record& pushed = record_at(place);
        fresh.estimator->push(pushed.present ? pushed.values.data() : nullptr, pushed.symbol);
        const int centre = place - lookahead();
        if (centre < lookahead() || centre == due_place() || !record_at(centre).present)
            continue;
        const record& past = record_at(centre);
        fresh.solve(past.values.data(), past.symbol, past.planned ? &d_unknown_data : nullptr,
                    channel_power);
        cost += fresh.cost();
        cost_before += past.cost;
        record_at(centre).rival_cost = fresh.cost();
    }
    return cost < clear_gain * cost_before;
}

void limit_follower::redesign(float channel_power)
{
    const auto guess = d_outdated ? std::nullopt : d_learner->next_guess();
    if (!d_outdated && !guess)
        return;
    design rival = design_for(guess.value_or(d_learner->wanted()));
    const bool better = catch_up(*rival.solver, channel_power);
    if (guess && !better)
        return;
    if (guess)
        d_learner->start_from(rival.limits);
    d_fitted = std::move(rival);
    settle_on(d_fitted);
    for (record& past : d_ring)
        past.cost = past.rival_cost;
}

void limit_follower::judge_trial()
{
    constexpr int wins_needed = 8;
    --d_trial_left;
    if (!(d_opening.solver->cost() < clear_gain * d_fitted.solver->cost()))
        return;
    d_latest = &d_opening;
    d_trial_left = std::max(d_trial_left, 2);
    if (++d_trial_wins == wins_needed) {
        settle_on(d_opening);
        d_learner->fall_back();
    }
}

void limit_follower::solve(const gr_complex* received,
                           uint64_t symbol,
                           const carrier_plan* plan,
                           float channel_power)
{
    if (d_learner)
        redesign(channel_power);
    d_latest = d_current;
    d_current->solver->solve(received, symbol, plan, channel_power);
    if (!d_learner)
        return;

    if (d_learner->doubts(solver().noise()) && d_current == &d_fitted) {
        if (d_trial_left == 0) {
            catch_up(*d_opening.solver, channel_power);
            d_trial_wins = 0;
        }
        // A jump spoils every design until it has left the window.
        d_trial_left = 2 * lookahead() + 2;
    }
    if (d_trial_left > 0) {
        d_opening.solver->solve(received, symbol, plan, channel_power);
        judge_trial();
    }
    symbol_solver& used = *d_latest->solver;
    record& due = record_at(due_place());
    due.planned = plan != nullptr;
    due.cost = used.cost();
    d_outdated = d_learner->observe(used.channel, used.detector.found(),
                                    due.cost / (channel_power * d_points.power()));
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "weight_panel.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

// Candidates, in order: silence, then one per simple feature, band fits, pooled fits, lane fits.
constexpr int hold_candidate = 1;
constexpr int first_band_candidate = hold_candidate + cascade::first_section;
constexpr int first_pooled_candidate = first_band_candidate + band_fit::rungs;

constexpr double pooled_memory = 16000; // samples
constexpr double lane_memory = 2000;
constexpr double samples_per_weight = 3;
//! Samples count by their inverse error, so this is a prior variance of 30 on each weight. Without
//! it, sections that are still empty or nearly alike get weights of 1e4, which amplify what
//! follows.
constexpr double weight_ridge = 1.0 / 30;
constexpr float evidence_per_sample = 0.25F;

std::vector<int> nested_orders(int features)
{
    std::vector<int> orders;
    for (const int order : { cascade::first_section, 9, 16, 27, 40 })
        if (order + 3 < features)
            orders.push_back(order);
    orders.push_back(features);
    return orders;
}

CHANPRED_VECTORISED void add_share(pack* blend, const pack* weights, int count, const floats& share)
{
    for (int i = 0; i < count; ++i) {
        blend[i].re += share * weights[i].re;
        blend[i].im += share * weights[i].im;
    }
}

CHANPRED_VECTORISED void
measure_guesses(const pack* guesses, size_t count, const pack& arrived, lane_errors* errors)
{
    for (size_t i = 0; i < count; ++i) {
        const floats re = guesses[i].re - arrived.re;
        const floats im = guesses[i].im - arrived.im;
        const floats error = re * re + im * im;
        errors[i].power = error < 1e30F ? error : floats{} + 1e30F;
    }
}

} // namespace

weight_panel::weight_panel(
    const cascade& bank, bool per_column, bool errors_add_up, int horizons, int trials)
    : d_features(bank.features()),
      d_per_column(per_column),
      d_errors_add_up(errors_add_up),
      d_orders(nested_orders(d_features)),
      d_lengths(first_band_candidate, cascade::first_section),
      d_sample(d_features + horizons),
      d_pooled_fit(d_features, horizons),
      d_lane_fits(per_column ? lanes : 0, d_pooled_fit),
      d_unlearned_errors(first_pooled_candidate)
{
    d_lengths.resize(first_pooled_candidate, bank.wide_features());
    for (int copies = per_column ? 2 : 1; copies > 0; --copies)
        d_lengths.insert(d_lengths.end(), d_orders.begin(), d_orders.end());
    const size_t count = d_lengths.size();
    d_errors.resize(count);
    std::vector<lane_errors> handicaps(first_pooled_candidate);
    handicaps.resize(count, { floats{} + 1e30F });
    d_trials.assign(trials,
                    { std::vector<pack>(d_sample.size()), std::vector<pack>(count * horizons) });
    d_horizons.assign(horizons,
                      { std::vector<pack>(count * d_features), std::vector<pack>(d_features),
                        expert_mix(static_cast<int>(count), hold_candidate), handicaps });
    for (int horizon = 0; horizon < horizons; ++horizon) {
        for (int feature = 0; feature < cascade::first_section; ++feature)
            candidate(horizon, hold_candidate + feature)[feature].re += 1;
        blend(d_horizons[horizon]);
    }
}

uint64_t weight_panel::bytes(int features, bool per_column, int horizons, int trials)
{
    const uint64_t candidates =
        first_pooled_candidate + (per_column ? 2 : 1) * nested_orders(features).size();
    const uint64_t packs = horizons * (candidates + 1) * (features + 3) +
                           trials * (features + horizons * (candidates + 1) + 3);
    return packs * sizeof(pack) +
           (per_column ? lanes + 1 : 1) * least_squares::bytes(features, horizons);
}

pack* weight_panel::candidate(int horizon, int index)
{
    return &d_horizons[horizon].candidates[static_cast<size_t>(index) * d_features];
}

void weight_panel::set_band_fit(int horizon, const matrix& weights)
{
    for (int rung = 0; rung < band_fit::rungs; ++rung)
        for (int i = 0; i < weights.rows(); ++i) {
            const auto weight = gr_complex(weights(i, rung));
            candidate(horizon, first_band_candidate + rung)[i] = { floats{} + weight.real(),
                                                                   floats{} + weight.imag() };
        }
    blend(d_horizons[horizon]);
}

void weight_panel::inherit(int horizon, const weight_panel& other, int other_horizon, bool same)
{
    if (same) {
        d_horizons[horizon] = other.d_horizons[other_horizon];
        return;
    }
    d_horizons[horizon].mix = other.d_horizons[other_horizon].mix;
    d_horizons[horizon].mix.dismiss_from(first_pooled_candidate);
}

void weight_panel::open_trial(int trial, const pack* features, const floats& usable)
{
    trial_state& state = d_trials[trial];
    std::copy_n(features, d_features, state.sample.begin());
    state.usable = usable;
    state.error = floats{};
    pack* guess = state.guesses.data();
    for (int horizon = 0; horizon < static_cast<int>(d_horizons.size()); ++horizon)
        for (int i = 0; i < static_cast<int>(d_lengths.size()); ++i)
            weigh(features, candidate(horizon, i), d_lengths[i], *guess++);
}

void weight_panel::judge(int trial, int horizon, const pack& arrived)
{
    trial_state& state = d_trials[trial];
    state.sample[d_features + horizon] = arrived;
    const floats& counted = state.usable;
    const float count = lane_sum(counted);

    measure_guesses(&state.guesses[horizon * d_errors.size()], d_errors.size(), arrived,
                    d_errors.data());
    floats evidence = evidence_per_sample * counted;
    // At first, one lane has seen too little to choose for itself.
    if (!d_per_column || d_closed < 40) {
        for (lane_errors& error : d_errors)
            error.power = floats{} + lane_sum(error.power * counted) / count;
        evidence = floats{} + evidence_per_sample * std::sqrt(count);
    }
    expert_mix& mix = d_horizons[horizon].mix;
    floats mixture{};
    for (int i = 0; i < static_cast<int>(d_errors.size()); ++i) {
        if (mix.trusted(i))
            mixture += mix.share(i) * d_errors[i].power;
        d_errors[i].power += d_horizons[horizon].handicaps[i].power;
    }
    state.error += mixture;
    if (d_per_column && horizon + 1 == static_cast<int>(d_horizons.size()))
        average_errors(mixture, counted);
    mix.score(d_errors.data(), evidence);
    blend(d_horizons[horizon]);
}

void weight_panel::average_errors(const floats& mixture, const floats& counted)
{
    // The mean grows more slowly than its age, so that it soon forgets the start-up.
    const floats rate = counted / std::min(1 + 0.25F * static_cast<float>(d_closed), 100.0F);
    d_mixture_error += rate * (mixture - d_mixture_error);
    for (size_t i = 0; i < d_unlearned_errors.size(); ++i)
        d_unlearned_errors[i].power += rate * (d_errors[i].power - d_unlearned_errors[i].power);
}

float weight_panel::unlearned_error() const
{
    floats least = d_unlearned_errors.front().power;
    for (const lane_errors& each : d_unlearned_errors)
        least = each.power < least ? each.power : least;
    return lane_sum(least);
}

void weight_panel::blend(horizon_state& state) const
{
    std::fill(state.blend.begin(), state.blend.end(), pack{});
    for (int i = 0; i < static_cast<int>(d_lengths.size()); ++i)
        if (state.mix.trusted(i))
            add_share(state.blend.data(), &state.candidates[static_cast<size_t>(i) * d_features],
                      d_lengths[i], state.mix.share(i));
}

void weight_panel::close_trial(int trial, phase now)
{
    const trial_state& state = d_trials[trial];
    const float count = lane_sum(state.usable);
    ++d_closed;
    const float quick = 1 / static_cast<float>(std::min<uint64_t>(d_closed, quick_trials));
    const float slow = 1 / static_cast<float>(std::min<uint64_t>(d_closed, 100));
    constexpr double after_change = 0.7;
    const double fresh = now == phase::filling ? 1 - 5 / (static_cast<double>(d_closed) + 10) : 1;

    float strongest = 0;
    for (int lane = 0; lane < lanes; ++lane)
        strongest = std::max(strongest,
                             std::max(d_powers[lane], slow * std::norm(state.sample[0].get(lane))));

    const float negligible = d_errors_add_up ? 0.005F * lane_sum(d_recent_error) : 0;
    // Once the lanes have fits of their own, the pooled one is a reserve and needs fewer samples.
    constexpr uint64_t mature = 256;
    const bool pools = !d_per_column || d_closed < mature || d_closed % 4 == 0 ||
                       d_pooled_fit.sample_count() < 4 * d_features;
    int changed_lanes = 0;
    for (int lane = 0; lane < lanes; ++lane) {
        if (state.usable[lane] == 0)
            continue;
        const float error = state.error[lane];
        const float recent = d_recent_error[lane] += quick * (error - d_recent_error[lane]);
        d_settled_error[lane] = std::min(d_settled_error[lane], 3 * recent);
        d_settled_error[lane] += slow * (recent - d_settled_error[lane]);
        const bool changed = now == phase::steady && recent > 4 * d_settled_error[lane];
        changed_lanes += changed;

        d_powers[lane] += slow * (std::norm(state.sample[0].get(lane)) - d_powers[lane]);
        if (d_powers[lane] < negligible)
            continue;

        // Weighing by the inverse error keeps start-up, gaps and jumps out of the fits.
        const double weight = 1 / (std::max(recent, error / 3) + 1e-30);
        for (size_t i = 0; i < d_sample.size(); ++i)
            d_sample[i] = state.sample[i].get(lane);
        // Lanes that hold only noise would drag the pooled fit away from those that matter.
        const double importance =
            d_per_column ? std::sqrt(d_powers[lane] / (strongest + 1e-30)) : 1;
        if (pools)
            d_pooled_fit.add(d_sample.data(), weight * importance);
        if (d_per_column) {
            d_lane_fits[lane].discount(changed ? after_change : fresh * (1 - 1 / lane_memory));
            d_lane_fits[lane].add(d_sample.data(), weight);
            d_has_new_samples[lane] = true;
        }
    }
    const bool most_changed = 2.0F * static_cast<float>(changed_lanes) > count;
    d_calm_trials = most_changed || now == phase::after_gap ? 0 : d_calm_trials + 1;
    d_pooled_fit.discount(most_changed ? after_change
                                       : fresh * (1 - std::max(count, 8.0F) / pooled_memory));
    refit_in_turn();
}

// At most one fit is solved per trial, and the young ones, which still improve fast, more often.
void weight_panel::refit_in_turn()
{
    // Components have little noise in them, so their weights move slowly while nothing changes.
    const uint64_t rest = d_errors_add_up && d_calm_trials > 150 ? 4 : 1;
    const uint64_t pooled_period = rest * (d_pooled_fit.sample_count() < 1000 ? 8 : 32);
    if (d_closed % pooled_period == 0)
        return refit(d_pooled_fit, first_pooled_candidate, 0, lanes);
    if (!d_per_column)
        return;
    least_squares& fit = d_lane_fits[d_next_lane];
    if (d_closed % (rest * (fit.sample_count() < 300 ? 2 : 8)) != 1)
        return;
    if (std::exchange(d_has_new_samples[d_next_lane], false))
        refit(fit, first_pooled_candidate + static_cast<int>(d_orders.size()), d_next_lane,
              d_next_lane + 1);
    d_next_lane = (d_next_lane + 1) % lanes;
}

void weight_panel::refit(least_squares& fit, int first_candidate, int first_lane, int end_lane)
{
    // Columns may be copies of each other, so a trial counts for three samples at most.
    const double samples = std::min(fit.sample_count(), 3 * static_cast<double>(d_closed));
    if (samples < samples_per_weight * d_orders.front() || !fit.factorise(weight_ridge))
        return;
    for (size_t i = 0; i < d_orders.size() && samples >= samples_per_weight * d_orders[i]; ++i) {
        const auto weights = fit.weights(d_orders[i]);
        for (int horizon = 0; horizon < static_cast<int>(d_horizons.size()); ++horizon) {
            const int index = first_candidate + static_cast<int>(i);
            pack* target = candidate(horizon, index);
            for (int lane = first_lane; lane < end_lane; ++lane) {
                d_horizons[horizon].handicaps[index].power[lane] = 0;
                for (int feature = 0; feature < d_orders[i]; ++feature)
                    target[feature].set(lane, gr_complex(weights(feature, horizon)));
            }
        }
    }
}

} // namespace gr::chanpred::kernel

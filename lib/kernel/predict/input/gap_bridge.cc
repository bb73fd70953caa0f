// SPDX-License-Identifier: GPL-3.0-or-later
#include "gap_bridge.h"

namespace gr::chanpred::kernel {
namespace {

constexpr int rows_to_stay_awake = 8;
constexpr size_t rows_to_catch_up = 24;
constexpr int64_t pattern_memory = 256;
//! Of the noise in the rows given out. With none in the lost gains, a method would learn weights
//! that suit those alone, and blow up the noise of the measured ones.
constexpr float dither_share = 0.15F;
constexpr float moment_memory = 4096; // measurements

} // namespace

gap_bridge::gap_bridge(size_t columns)
    : d_history(columns > 128 ? history_rows / 2 : history_rows, columns),
      d_search(columns),
      d_jumps(columns),
      d_columns(columns),
      d_moments(columns),
      d_priors(columns),
      d_estimate(columns),
      d_gains(columns),
      d_measured(columns),
      d_all_lost(columns, absent_gain),
      d_noise(columns),
      d_disturbance(columns)
{}

void gap_bridge::set_horizons(const std::vector<int>& horizons)
{
    d_horizons = horizons;
    d_tracked.resize(horizons.size() * d_columns.size());
    d_tracked_variance.resize(d_tracked.size());
}

void gap_bridge::replay(size_t depth)
{
    depth = std::min(depth, d_history.size());
    // A column that has not been measured yet is taken to be like the others.
    column_moments unknown;
    for (const column_moments& each : d_moments)
        unknown.power = std::max(unknown.power, each.power);
    for (size_t k = 0; k < d_columns.size(); ++k)
        d_priors[k] = d_search.model().prior(d_moments[k].samples > 0 ? d_moments[k] : unknown,
                                             d_history, depth, k);
    d_tracker->start(d_search.model().band, d_priors,
                     depth > 0 ? d_history[depth - 1].time : static_cast<double>(d_slot));
    const bool learning = !d_limits.settled();
    for (size_t age = depth; age-- > 0;) {
        const row_misfit found = d_tracker->retrace(d_history[age]);
        // The first rows tell little of the usual misfit, as nothing was known before them.
        if (age + 4 >= depth)
            continue;
        if (learning)
            d_limits.learn(d_limits.detrended(found));
        d_limits.follow_trend(found);
    }
    d_recent_misfit = 1;
}

// Often at first, and at once if the innovations show that the model has gone stale. A tracker that
// mostly rests is refitted less often, as its model then matters little.
void gap_bridge::refit(bool waking)
{
    const bool stale = !waking && d_recent_misfit > 3 && d_tracked_rows >= 16;
    const bool due = waking ? d_slot >= d_searched_slot + std::min<int64_t>(d_searched_slot, 16384)
                            : d_tracked_rows >= std::clamp<uint64_t>(d_searched_at / 2, 1, 256);
    if (!stale && !due) {
        if (waking)
            replay(rows_to_catch_up);
        return;
    }
    const bool thorough =
        d_thorough_at == 0 || (!waking && (stale || d_rows < 128 || d_rows >= 2 * d_thorough_at));
    const double span =
        std::min(static_cast<double>(d_slot - d_first_slot), moment_memory / d_density);
    const bool changed = d_search.refit(d_moments, span, thorough);
    d_searched_at = d_rows;
    d_searched_slot = d_slot;
    d_tracked_rows = 0;
    if (thorough)
        d_thorough_at = d_rows;
    double shift = 0;
    double power = 0;
    for (size_t k = 0; !waking && k < d_columns.size(); ++k) {
        if (d_moments[k].samples == 0)
            continue;
        const column_prior prior = d_search.model().prior(d_moments[k]);
        shift += std::norm(prior.mean - d_tracker->static_part(k));
        power += prior.power;
        d_tracker->set_power(k, prior.power);
    }
    if (changed || stale)
        d_limits = {};
    const bool drifted = d_recent_misfit < 0.3 || shift > 0.3 * power;
    if (waking || changed || stale || drifted || d_rows <= history_rows)
        replay(waking ? rows_to_catch_up : history_rows);
}

void gap_bridge::wake()
{
    if (std::exchange(d_awake_rows, rows_to_stay_awake) > 0)
        return;
    if (!d_tracker)
        d_tracker.emplace(d_columns.size());
    std::fill(d_columns.begin(), d_columns.end(), column_state{});
    refit(true);
}

void gap_bridge::forget_channel()
{
    d_history.clear();
    d_search.forget_rows();
    for (column_moments& each : d_moments)
        each.samples = std::min(each.samples, 1e-3F);
    d_first_slot = d_slot;
    // The old model serves until there are rows to judge another by.
    d_rows = d_tracked_rows = 0;
    d_searched_at = d_thorough_at = 2 * rows_to_catch_up;
    d_plain_rows = 0;
    replay(0);
}

void gap_bridge::rescale(const std::vector<float>& factors)
{
    for (size_t k = 0; k < d_columns.size(); ++k)
        if (factors[k] != 1) {
            d_history.scale_column(k, factors[k]);
            d_search.scale_column(k, factors[k]);
            d_moments[k].mean *= factors[k];
            d_moments[k].power *= factors[k] * factors[k];
            d_moments[k].samples = std::min(d_moments[k].samples, 8.0F);
        }
    if (d_awake_rows > 0)
        replay(history_rows);
}

void gap_bridge::remember(const timed_row& row)
{
    d_history.push(row);
    d_search.add(row);
    if (d_plain_rows > jump_gate::taps)
        d_gate.learn(d_history);
    // Sparser with age, as rows that close add little to a long mean.
    const uint64_t spacing = d_awake_rows > 0 ? 1 : std::min<uint64_t>(1 + d_rows / 16, 97);
    if (d_rows++ % spacing != 0)
        return;
    const auto stands_for = static_cast<float>(spacing);
    for (size_t k = 0; k < d_columns.size(); ++k) {
        column_moments& each = d_moments[k];
        if (!row.has(k))
            continue;
        each.samples = std::min(each.samples + stands_for, moment_memory);
        const float rate = stands_for / each.samples;
        each.mean += rate * (row.gains[k] - each.mean);
        each.power += rate * (std::norm(row.gains[k]) - each.power);
    }
}

void gap_bridge::absorb(const timed_row& row)
{
    d_tracker->correct(row);
    const float rate = 1 / static_cast<float>(std::min(d_slot + 2, pattern_memory));
    for (size_t k = 0; k < d_columns.size(); ++k) {
        column_state& each = d_columns[k];
        if (!row.has(k))
            continue;
        const auto gain = static_cast<float>(d_tracker->kalman_gain(k));
        each.density += rate;
        each.information -= rate * std::log(std::max(1 - gain, 1e-6F));
        // With no gaps the weight is 1, and with regular ones no more than their period.
        const float most = std::max(2 / each.density - 1, 1.0F);
        const float weight =
            most < 1.02F ? 1
                         : std::clamp(gain / (1e-9F - std::expm1(-each.information)), 1.0F, most);
        // After an unusually long gap the innovation is large, and no weight can make up for that.
        const auto variance = static_cast<float>(gain * d_tracker->innovation_variance(k)) + 1e-30F;
        each.measurements = std::min(each.measurements + 0.5F, 32.0F);
        each.usual_log_variance +=
            (std::log(variance) - each.usual_log_variance) / std::max(each.measurements, 1.0F);
        const float usual = std::min(4 * std::exp(each.usual_log_variance), variance);
        each.disturbance += 0.3F * (variance - usual);
        each.owed +=
            (1 + (weight - 1) * usual / variance) * (row.gains[k] - d_tracker->expected(k));
    }
}

//! White, and of power 1.
gr_complex gap_bridge::dither()
{
    const auto bits = d_random();
    constexpr float part = 0.70710678F;
    return { bits & 0x1000 ? part : -part, bits & 0x100000 ? part : -part };
}

const even_row& gap_bridge::give_out(const timed_row* row)
{
    ++d_slot;
    const size_t columns = d_columns.size();
    const float keep = 1 - 1 / static_cast<float>(std::min(d_slot + 2, pattern_memory));
    const auto fade = static_cast<float>(std::exp(-4 * d_search.model().band.half_width));
    double density = 0;
    for (size_t k = 0; k < columns; ++k) {
        column_state& each = d_columns[k];
        d_gains[k] = d_estimate[k] + std::exchange(each.owed, 0);
        // The measurement, moved to the whole time.
        d_measured[k] =
            d_estimate[k] + (row && row->has(k) ? row->gains[k] - d_tracker->expected(k) : 0);
        d_noise[k] = static_cast<float>(d_tracker->noise(k));
        if (!row || !row->has(k))
            d_gains[k] +=
                std::sqrt(dither_share * d_noise[k] / std::max(each.density, 0.05F)) * dither();
        density += each.density;
        d_disturbance[k] = each.disturbance;
        each.disturbance *= fade;
        each.density *= keep;
        each.information *= keep;
    }
    d_density = density / static_cast<double>(columns);
    for (size_t i = 0; i < d_horizons.size(); ++i)
        d_tracker->forecast(static_cast<double>(d_slot + d_horizons[i]), &d_tracked[i * columns],
                            &d_tracked_variance[i * columns]);
    d_row = {};
    d_row.gains = d_gains.data();
    d_row.measured = d_measured.data();
    d_row.lost = row ? row->lost : d_all_lost.data();
    d_row.tracked = d_tracked.data();
    d_row.tracked_variance = d_tracked_variance.data();
    d_row.disturbance = d_disturbance.data();
    d_row.noise = d_density < 0.9 ? d_noise.data() : nullptr;
    return d_row;
}

const even_row& gap_bridge::take_nothing()
{
    wake();
    d_plain_rows = 0;
    d_tracker->forecast(static_cast<double>(d_slot + 1), d_estimate.data(), nullptr);
    give_out(nullptr);
    // A wavelength on, next to nothing is left of what was known about a rich channel.
    const double followed =
        std::clamp<double>(1 / d_search.model().band.half_width, 24, longest_gap);
    if (static_cast<double>(d_slot - d_last_measured) > followed) {
        d_row.dormant = true;
        for (size_t k = 0; k < d_columns.size(); ++k)
            d_gains[k] = d_tracker->static_part(k);
    }
    return d_row;
}

const even_row* gap_bridge::take(double time, gr_complex* gains, uint8_t* lost, bool holed)
{
    const bool shared = std::llround(time) <= d_slot;
    const bool plain = !holed && std::abs(time - static_cast<double>(d_slot + 1)) < 1e-3;
    timed_row row{ time, gains, holed ? lost : nullptr };
    d_row.dormant = false;
    const bool suspect =
        plain && d_plain_rows >= jump_gate::taps && d_gate.suspects(gains, d_history);
    if (!plain || suspect)
        wake();
    else if (d_awake_rows > 1 || (d_awake_rows == 1 && d_density > 0.95))
        --d_awake_rows;
    d_plain_rows = plain ? std::min(d_plain_rows + 1, jump_gate::taps + 1) : 0;
    d_last_measured = d_slot + !shared;
    if (d_awake_rows == 0) {
        remember(row);
        ++d_slot;
        d_row = {};
        d_row.gains = d_row.measured = gains;
        return &d_row;
    }

    if (!holed)
        std::fill_n(lost, d_columns.size(), 0);
    // With nothing before it, a row is its own estimate.
    const bool first = d_history.size() == 0;
    if (first) {
        remember(row);
        d_history.clear();
        replay(0);
    }
    if (!shared)
        d_tracker->forecast(static_cast<double>(d_slot + 1), d_estimate.data(), nullptr);
    const row_misfit found = d_limits.detrended(d_tracker->expect(row));
    const jump_screen::verdict verdict =
        d_jumps.judge(time, gains, lost, d_history, found, *d_tracker,
                      d_rows < 8 ? misfit_limits{} : d_limits, suspect);
    if (d_limits.jumps(found) || d_jumps.suspects() > 0)
        d_awake_rows = rows_to_stay_awake;
    // A burst counts once, or it would raise the limits until it passed them.
    if (d_jumps.suspects() == 1)
        d_limits.learn(found);
    if (verdict == jump_screen::verdict::outlier) {
        d_plain_rows = 0;
        return shared ? nullptr : &give_out(nullptr);
    }
    if (verdict == jump_screen::verdict::new_channel) {
        // If such changes come often, as an estimator's do at each pilot, they are no jumps.
        for (int i = 0; i < 4; ++i)
            d_limits.learn(found);
        forget_channel();
        return take(time, gains, lost, holed);
    }
    if (std::any_of(lost, lost + d_columns.size(), [](uint8_t mark) { return mark != 0; })) {
        row.lost = lost;
        d_plain_rows = 0;
    }
    const row_misfit left = d_tracker->compare(row);
    if (d_jumps.suspects() == 0 && d_rows >= 4) {
        d_limits.learn(d_limits.detrended(left));
        d_limits.follow_trend(left);
    }
    d_recent_misfit += (std::min(left.error / left.gains, 20.0) - d_recent_misfit) / 16;
    absorb(row);
    // A tracker that loses to the last row has a stale model, and is nothing to lean on.
    if (!first && left.error > 2 * left.gains && d_tracker->beaten_by(d_history[0], 1, row, 0.5))
        for (column_state& each : d_columns)
            each.disturbance *= 0.01F;
    ++d_tracked_rows;
    if (first)
        d_history.push(row);
    else
        remember(row);
    const even_row* next = shared ? nullptr : &give_out(&row);
    refit(false);
    return next;
}

} // namespace gr::chanpred::kernel

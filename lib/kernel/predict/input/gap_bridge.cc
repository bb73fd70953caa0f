// SPDX-License-Identifier: GPL-3.0-or-later
#include "gap_bridge.h"

namespace gr::chanpred::kernel {
namespace {

constexpr int rows_to_stay_awake = 8;
constexpr size_t rows_to_catch_up = 24;
constexpr int64_t pattern_memory = 256;

} // namespace

gap_bridge::gap_bridge(size_t columns)
    : d_history(history_rows, columns),
      d_search(columns),
      d_jumps(columns),
      d_columns(columns),
      d_priors(columns),
      d_estimate(columns),
      d_gains(columns),
      d_measured(columns),
      d_all_lost(columns, absent_gain),
      d_noise(columns)
{}

void gap_bridge::set_horizons(const std::vector<int>& horizons)
{
    d_horizons = horizons;
    d_tracked.resize(horizons.size() * d_columns.size());
    d_tracked_variance.resize(d_tracked.size());
}

void gap_bridge::update_priors()
{
    for (size_t k = 0; k < d_columns.size(); ++k) {
        const column_state& each = d_columns[k];
        const gr_complex mean = d_has_static_part ? each.mean : 0;
        d_priors[k].mean = mean;
        d_priors[k].power = std::max(each.power - std::norm(mean), 1e-5F * each.power);
    }
    // A column that has not been measured yet is taken to be like the others.
    float strongest = 1e-30F;
    for (const column_prior& each : d_priors)
        strongest = std::max(strongest, each.power);
    for (size_t k = 0; k < d_columns.size(); ++k)
        if (d_columns[k].samples == 0)
            d_priors[k].power = strongest;
}

void gap_bridge::replay(size_t depth)
{
    depth = std::min(depth, d_history.size());
    update_priors();
    guess_noise(d_history, depth, d_search.noise_share(), d_priors);
    d_tracker->start(d_search.band(), d_priors,
                     depth > 0 ? d_history[depth - 1].time : static_cast<double>(d_slot));
    const bool learning = !d_limits.settled();
    for (size_t age = depth; age-- > 0;) {
        const misfit found = d_tracker->expect(d_history[age]);
        // The first rows tell little of the usual misfit, as nothing was known before them.
        if (learning && age + 4 < depth)
            d_limits.learn(found);
        d_tracker->correct(d_history[age]);
    }
    d_recent_misfit = 1;
}

// Often at first, and at once if the innovations show that the model has gone stale.
void gap_bridge::refit(bool waking)
{
    const uint64_t waited = d_rows - d_searched_at;
    const bool stale = d_recent_misfit > 3 && waited >= 16;
    if (!stale && waited < std::clamp<uint64_t>(d_searched_at / 2, 1, 256)) {
        if (waking)
            replay(rows_to_catch_up);
        return;
    }
    // A mean over few fades is no static part.
    const bool had_static_part = d_has_static_part;
    d_has_static_part = static_cast<double>(d_slot - d_first_slot) * d_search.band().half_width > 8;
    update_priors();
    const bool young = d_searched_at < 128;
    const bool changed = d_search.refit(d_priors, young || stale);
    d_searched_at = d_rows;
    bool drifted = had_static_part != d_has_static_part || d_recent_misfit < 0.3;
    double shift = 0;
    double power = 0;
    for (size_t k = 0; !waking && k < d_priors.size(); ++k) {
        shift += std::norm(d_priors[k].mean - d_tracker->static_part(k));
        power += d_priors[k].power;
        d_tracker->set_power(k, d_priors[k].power);
    }
    if (changed || stale)
        d_limits = {};
    drifted = drifted || shift > 0.3 * power;
    if (waking || changed || stale || drifted || d_rows <= history_rows)
        replay(waking ? rows_to_catch_up : history_rows);
}

void gap_bridge::wake()
{
    if (std::exchange(d_awake_rows, rows_to_stay_awake) > 0)
        return;
    if (!d_tracker)
        d_tracker.emplace(d_columns.size());
    for (column_state& each : d_columns) {
        each.density = 1;
        each.information = 0;
    }
    refit(true);
}

void gap_bridge::forget_channel()
{
    d_history.clear();
    d_search.forget_rows();
    for (column_state& each : d_columns)
        each.samples = std::min(each.samples, 1e-3F);
    d_first_slot = d_slot;
    d_rows = d_searched_at = 0;
    d_plain_rows = 0;
    d_has_static_part = false;
    d_limits = {};
    replay(0);
}

void gap_bridge::rescale(const std::vector<float>& factors)
{
    for (size_t k = 0; k < d_columns.size(); ++k)
        if (factors[k] != 1) {
            d_history.scale_column(k, factors[k]);
            d_search.scale_column(k, factors[k]);
            d_columns[k].mean *= factors[k];
            d_columns[k].power *= factors[k] * factors[k];
            d_columns[k].samples = std::min(d_columns[k].samples, 8.0F);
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
    const uint64_t spacing = d_awake_rows > 0 ? 1 : std::min<uint64_t>(1 + d_rows / 16, 31);
    if (d_rows++ % spacing != 0)
        return;
    const auto stands_for = static_cast<float>(spacing);
    for (size_t k = 0; k < d_columns.size(); ++k) {
        column_state& each = d_columns[k];
        if (!row.has(k))
            continue;
        each.samples = std::min(each.samples + stands_for, 4096.0F);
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
        each.owed += weight * (row.gains[k] - d_tracker->expected(k));
    }
}

const even_row& gap_bridge::give_out(const timed_row* row)
{
    ++d_slot;
    const size_t columns = d_columns.size();
    const float keep = 1 - 1 / static_cast<float>(std::min(d_slot + 2, pattern_memory));
    double density = 0;
    for (size_t k = 0; k < columns; ++k) {
        column_state& each = d_columns[k];
        d_gains[k] = d_estimate[k] + std::exchange(each.owed, 0);
        // The measurement, moved to the whole time.
        d_measured[k] =
            d_estimate[k] + (row && row->has(k) ? row->gains[k] - d_tracker->expected(k) : 0);
        d_noise[k] = static_cast<float>(d_tracker->noise(k));
        density += each.density;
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
    const double followed = std::clamp<double>(1 / d_search.band().half_width, 24, longest_gap);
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
    if (!plain || (d_plain_rows >= jump_gate::taps && d_gate.suspects(gains, d_history)))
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
    const misfit found = d_tracker->expect(row);
    const jump_screen::verdict verdict = d_jumps.judge(gains, lost, found, *d_tracker, d_limits);
    if (d_limits.jumps(found))
        d_awake_rows = rows_to_stay_awake;
    if (verdict != jump_screen::verdict::step)
        d_limits.learn(found);
    if (verdict == jump_screen::verdict::outlier) {
        d_plain_rows = 0;
        return shared ? nullptr : &give_out(nullptr);
    }
    if (verdict == jump_screen::verdict::new_channel) {
        forget_channel();
        return take(time, gains, lost, holed);
    }
    if (std::any_of(lost, lost + d_columns.size(), [](uint8_t mark) { return mark != 0; })) {
        row.lost = lost;
        d_plain_rows = 0;
    }
    const misfit left = d_tracker->compare(row);
    d_recent_misfit += (std::min(left.error / left.gains, 20.0) - d_recent_misfit) / 16;
    absorb(row);
    if (first)
        d_history.push(row);
    else
        remember(row);
    const even_row* next = shared ? nullptr : &give_out(&row);
    refit(false);
    return next;
}

} // namespace gr::chanpred::kernel

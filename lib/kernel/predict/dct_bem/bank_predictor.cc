// SPDX-License-Identifier: GPL-3.0-or-later
#include "bank_predictor.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr int most_open_trials = 32;

} // namespace

bank_predictor::bank_predictor(const bank_shape& shape,
                               const doppler_band& poles,
                               const std::vector<int>& horizons)
    : d_shape(shape),
      d_cascade(poles, shape.order, shape.narrow_sections),
      d_assumed(poles),
      d_width(d_cascade.features()),
      d_packs(packs_for(shape.columns)),
      d_features(static_cast<size_t>(d_packs) * d_width),
      d_first_weights(d_packs),
      d_unwanted(shape.columns)
{
    set_horizons(horizons);
}

uint64_t bank_predictor::bytes(const bank_shape& shape, int horizons)
{
    const int wide = cascade::first_section + 2 * shape.order - 1;
    const int features = wide + shape.narrow_sections;
    const uint64_t packs = packs_for(shape.columns);
    const uint64_t panel = weight_panel::bytes(features, shape.per_column, std::max(horizons, 1),
                                               most_open_trials + 2);
    const uint64_t fit = sizeof(complex128) * (band_fit::rungs + 16) * (wide + 4) * wide;
    return packs * (features + 3) * sizeof(pack) + (shape.per_column ? packs + 1 : 2) * panel + fit;
}

void bank_predictor::assume_band(const doppler_band& band)
{
    d_assumed = band;
    const band_fit fit(d_cascade, band);
    for (size_t i = 0; i < d_horizons.size(); ++i) {
        const matrix weights = fit.at(d_horizons[i]).weights;
        for (weight_panel& panel : d_panels)
            panel.set_band_fit(static_cast<int>(i), weights);
    }
}

void bank_predictor::set_horizons(const std::vector<int>& horizons)
{
    d_predicts = !horizons.empty();
    const std::vector<int> before =
        std::exchange(d_horizons, d_predicts ? horizons : std::vector<int>{ 1 });
    d_furthest = *std::max_element(d_horizons.begin(), d_horizons.end());

    // The features barely change within a sixteenth of a wavelength, so closer trials tell little.
    const double decorrelation = std::clamp(0.125 / poles().half_width, 1.0, 16.0);
    d_spacing = std::max(static_cast<int>(decorrelation), d_furthest / most_open_trials + 1);
    d_trials = pending_queue<trial>(std::max(d_furthest / d_spacing, std::min(d_furthest, 12)) + 2);

    const auto old_panels = std::exchange(d_panels, {});
    add_panels();
    for (size_t p = 0; p < old_panels.size(); ++p)
        for (size_t i = 0; i < d_horizons.size(); ++i) {
            const auto nearest = std::min_element(before.begin(), before.end(), [&](int a, int b) {
                return std::abs(a - d_horizons[i]) < std::abs(b - d_horizons[i]);
            });
            d_panels[p].inherit(static_cast<int>(i), old_panels[p],
                                static_cast<int>(nearest - before.begin()),
                                *nearest == d_horizons[i]);
        }
    assume_band(d_assumed);
}

void bank_predictor::add_panels()
{
    d_panels.resize(d_shape.per_column ? d_packs : 1,
                    weight_panel(d_cascade, d_shape.per_column, d_shape.errors_add_up,
                                 static_cast<int>(d_horizons.size()),
                                 static_cast<int>(d_trials.capacity())));
}

void bank_predictor::widen(int columns)
{
    d_trials.clear();
    d_shape.columns = columns;
    d_packs = packs_for(columns);
    d_features.resize(static_cast<size_t>(d_packs) * d_width);
    d_first_weights.resize(d_packs);
    d_unwanted.resize(columns);
    add_panels();
    assume_band(d_assumed);
}

void bank_predictor::follow(const bank_predictor& older)
{
    for (int p = 0; p < d_packs; ++p)
        std::copy_n(&older.d_features[static_cast<size_t>(p) * older.d_width],
                    cascade::first_section, features(p));
    d_rows = older.d_rows;
    for (size_t p = 0; p < d_panels.size(); ++p)
        for (int i = 0; i < static_cast<int>(d_horizons.size()); ++i)
            d_panels[p].inherit(i, older.d_panels[p], i, false);
}

const weight_panel& bank_predictor::panel_of(int pack_index) const
{
    return d_panels[d_shape.per_column ? pack_index : 0];
}

void bank_predictor::write(int pack_index, int horizon, gr_complex* row) const
{
    pack sum;
    weigh(&d_features[static_cast<size_t>(pack_index) * d_width],
          panel_of(pack_index).weights(horizon), d_width, sum);
    const int first = pack_index * lanes;
    store_pack(sum, std::min(lanes, d_shape.columns - first), row + first);
}

void bank_predictor::step(const gain_row& row, gr_complex* predictions)
{
    ++d_rows;
    ++d_age;
    // The cascade weighs as it goes for one horizon, which is all that most callers have.
    const int horizons = predictions && d_predicts ? static_cast<int>(d_horizons.size()) : 0;
    for (int p = 0; p < d_packs; ++p)
        d_first_weights[p] = panel_of(p).weights(0);
    d_cascade.advance({ d_shape.columns, d_width, row.gains, d_features.data(),
                        d_first_weights.data(), horizons > 0 ? predictions : d_unwanted.data() },
                      d_rows);
    for (int p = 0; d_settle && p < d_packs; ++p)
        d_cascade.settle(features(p));
    for (int i = d_settle ? 0 : 1; i < horizons; ++i)
        for (int p = 0; p < d_packs; ++p)
            write(p, i, predictions + i * d_shape.columns);
    if (d_settle)
        d_unsettled_until = d_age + memory();
    d_settle = false;
    judge_trials();
    if (d_age >= d_next_trial_row)
        open_trial();
}

void bank_predictor::remap(const packed_matrix& map)
{
    d_trials.clear();
    std::vector<gr_complex> before(static_cast<size_t>(d_packs) * lanes);
    std::vector<gr_complex> after(before.size());
    for (int feature = 0; feature < d_width; ++feature) {
        for (int p = 0; p < d_packs; ++p)
            store_pack(features(p)[feature], lanes, &before[p * lanes]);
        map.apply(before.data(), after.data());
        for (int p = 0; p < d_packs; ++p)
            load_pack(&after[p * lanes], lanes, features(p)[feature]);
    }
}

double bank_predictor::learning_gain(double noise) const
{
    double unlearned = 0;
    double learned = 1e-30;
    for (const weight_panel& panel : d_panels) {
        unlearned += panel.unlearned_error();
        learned += panel.mixture_error();
    }
    return 1 + (unlearned - learned) / std::max(learned - noise * d_shape.columns, 0.1 * learned);
}

void bank_predictor::interrupt()
{
    d_trials.clear();
    d_settle = true;
    d_rows = 0;
}

floats bank_predictor::used_lanes(int pack_index) const
{
    floats used{};
    for (int lane = 0; lane < std::min(lanes, d_shape.columns - pack_index * lanes); ++lane)
        used[lane] = 1;
    return used;
}

// Rows that an input takes to pass through all the sections.
uint64_t bank_predictor::memory() const
{
    return static_cast<uint64_t>(d_width / poles().half_width / 2);
}

weight_panel::phase bank_predictor::phase() const
{
    if (d_age < memory())
        return weight_panel::phase::filling;
    return d_age < d_unsettled_until ? weight_panel::phase::after_gap : weight_panel::phase::steady;
}

void bank_predictor::judge_trials()
{
    const auto now = static_cast<int64_t>(d_age);
    for (size_t i = 0; i < d_horizons.size(); ++i) {
        const trial* due = d_trials.made_at(now - d_horizons[i]);
        for (size_t p = 0; due && p < d_panels.size(); ++p) {
            const int source = due->pack_index + static_cast<int>(p);
            d_panels[p].judge(due->slot, static_cast<int>(i), features(source)[0]);
        }
    }
    const trial* finished = d_trials.made_at(now - d_furthest);
    if (!finished)
        return;
    d_recent_error = 0;
    for (weight_panel& panel : d_panels) {
        panel.close_trial(finished->slot, phase());
        d_recent_error += panel.recent_error();
    }
}

void bank_predictor::open_trial()
{
    if (d_trials.full_since(static_cast<int64_t>(d_age) - d_furthest))
        return;
    // A shared panel visits the packs in turn, in strides, since neighbours fade together.
    constexpr uint64_t prime_stride = 7919;
    const int pack_index =
        d_shape.per_column ? 0 : static_cast<int>(d_opened * prime_stride % d_packs);
    const int slot = static_cast<int>(d_opened++ % d_trials.capacity());
    d_trials.push(static_cast<int64_t>(d_age)) = { slot, pack_index };
    for (size_t p = 0; p < d_panels.size(); ++p) {
        const int source = pack_index + static_cast<int>(p);
        d_panels[p].open_trial(slot, features(source), used_lanes(source));
    }
    // Uneven steps whose mean is not whole, or the trials could all miss one phase of a pattern of
    // pilots or gaps.
    const double jitter = std::fmod(static_cast<double>(d_opened) * 0.6180339887498949, 1.0);
    // A young bank has most to find out, and spreads all its slots over the horizon.
    const double closest =
        1 + static_cast<double>(d_furthest) / static_cast<double>(d_trials.capacity());
    // Shared weights learn from 16 columns in each trial, and settle soon.
    // So do components, which have little noise left in them.
    const bool settled = d_shape.per_column ? d_shape.errors_add_up && d_opened > 400
                                            : d_packs > 4 && d_opened > 1000;
    // Samples further apart are less alike, so each tells more.
    const bool mature =
        d_shape.errors_add_up && d_opened > 700 && phase() == weight_panel::phase::steady;
    const int widest = (mature ? 3 : settled ? 2 : 1) * d_spacing;
    const double spacing = std::min<double>(widest, closest + static_cast<double>(d_rows) / 48);
    d_next_trial_row = d_age + static_cast<int>(spacing + jitter * std::min(2.7, 0.7 * spacing));
}

} // namespace gr::chanpred::kernel

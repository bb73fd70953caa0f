// SPDX-License-Identifier: GPL-3.0-or-later
#include "component_bank.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

bank_shape component_shape(int components, std::optional<int> order)
{
    bank_shape shape = per_column_shape(components, order);
    shape.errors_add_up = true;
    return shape;
}

} // namespace

component_bank::component_bank(const method_setup& setup)
    : d_spectrum(setup.spectrum),
      d_columns(setup.columns),
      d_components(d_columns, std::min(d_columns, lanes)),
      d_bank(setup, component_shape(count(), setup.order), true)
{}

uint64_t component_bank::memory(const method_size& size)
{
    const int components = std::min(size.columns, most_components);
    // The basis, its three packed forms, and the matrices of its size that a revision holds.
    const uint64_t entry = 7 * sizeof(complex128) + 4 * sizeof(gr_complex);
    return entry * size.columns * components +
           dct_bem_method::memory(component_shape(components, size.order), size.horizons);
}

void component_bank::set_horizons(const std::vector<int>& horizons)
{
    d_horizons = horizons;
    d_bank.set_horizons(horizons);
    d_ahead.resize(horizons.size() * most_components);
}

void component_bank::step(const gain_row& row, gr_complex* predictions)
{
    ++d_rows;
    if (!d_components.revising()) {
        if (revision_is_due())
            begin_revision();
    } else if (const std::optional<packed_matrix> map = d_components.continue_revision()) {
        d_bank.remap(*map);
        ++d_revisions;
    }

    d_components.analyse(row.gains, d_gains.data());
    d_bank.step({ d_gains.data() }, d_ahead.data());
    if (!d_components.revising() && d_rows >= d_next_snapshot) {
        d_components.learn(row.gains, d_gains.data());
        d_next_snapshot = d_rows + snapshot_spacing();
    }
    for (size_t i = 0; i < d_horizons.size(); ++i)
        d_components.synthesise(&d_ahead[i * count()], predictions + i * d_columns);
}

void component_bank::denoise(const gr_complex* forecast, gr_complex* denoised) const
{
    // Wiener factors. A forecast has averaged some rows, so it holds only part of their noise.
    const double noise = d_spectrum.summary().noise;
    const auto factor = [&](double power) {
        return power > 0 ? static_cast<float>(power / (power + 0.3 * noise)) : 0.0F;
    };
    const float outside = d_revisions < 2 ? 1 : factor(missed_power());
    std::array<gr_complex, most_components> gains;
    d_components.analyse(forecast, gains.data());
    for (int i = 0; i < count(); ++i)
        gains[i] *= std::max(factor(d_components.powers()[i] - 1.3 * noise) - outside, 0.0F);
    d_components.synthesise(gains.data(), denoised);
    for (int k = 0; k < d_columns; ++k)
        denoised[k] += outside * forecast[k];
}

double component_bank::missed_power() const
{
    const double noise = d_spectrum.summary().noise;
    return (d_components.missed_energy() - noise * (d_columns - count())) / d_columns;
}

void component_bank::widen()
{
    if (count() >= most_components || !d_components.crowded())
        return;
    d_components.widen(std::min(count() + lanes, d_columns));
    d_bank.widen(count());
}

uint64_t component_bank::snapshot_spacing() const
{
    const double young = static_cast<double>(d_rows) / 64;
    return static_cast<uint64_t>(std::clamp(std::min(0.125 / half_width(), young), 1.0, 8.0));
}

// Often at first, then rarely: a revision is costly, and cancels the trials that are open.
bool component_bank::revision_is_due() const
{
    const uint64_t waited = d_rows - d_revised_at;
    const int furthest =
        d_horizons.empty() ? 0 : *std::max_element(d_horizons.begin(), d_horizons.end());
    const uint64_t period = std::clamp<uint64_t>(d_revised_at / 2, 8, std::max(2048, 8 * furthest));
    return d_components.pending_rows() >= 4 &&
           (waited >= period || (waited >= 32 && d_components.outgrown()));
}

void component_bank::begin_revision()
{
    const auto waited = static_cast<double>(d_rows - d_revised_at);
    const double memory = std::clamp(100 / half_width(), 4000.0, 40000.0);
    const double share = waited / std::min(static_cast<double>(d_rows), memory);
    d_components.begin_revision(std::clamp(share, d_components.outgrown() ? 0.3 : 0.0, 1.0));
    d_revised_at = d_rows;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "hold_blend.h"
#include <algorithm>
#include <numeric>

namespace gr::chanpred::kernel {

hold_blend::hold_blend(int columns, int horizon)
    : d_columns(columns),
      d_watched(std::min(columns, 16)),
      d_horizon(horizon),
      d_stride((horizon + most_waiting - 1) / most_waiting),
      d_waiting(most_waiting, std::vector<terms>(d_watched)),
      d_fit(3, 1)
{}

int hold_blend::watched_column(int index, int64_t row) const
{
    return static_cast<int>((index * d_columns / d_watched + row / d_stride) % d_columns);
}

void hold_blend::step(const gain_row& row, const terms* now, double memory, gr_complex* predictions)
{
    if (const auto* then = d_waiting.made_at(d_rows - d_horizon))
        learn(row, then->data(), memory);
    if (d_rows % d_stride == 0) {
        std::vector<terms>& kept = d_waiting.push(d_rows);
        for (int i = 0; i < d_watched; ++i)
            kept[i] = now[watched_column(i, d_rows)];
    }
    ++d_rows;
    for (int k = 0; k < d_columns; ++k)
        predictions[k] =
            std::inner_product(d_weights.begin(), d_weights.end(), now[k].begin(), gr_complex{});
}

void hold_blend::learn(const gain_row& row, const terms* then, double memory)
{
    const double fade = std::min(d_stride / memory, 1.0 / 64);
    d_fit.discount(1 - fade);

    // Rows count by how well the model did, so an impulse or a spell without a model soon passes.
    double error = 1e-30;
    for (int i = 0; i < d_watched; ++i) {
        const gr_complex gain = row.gains[watched_column(i, d_rows - d_horizon)];
        error += std::norm(gain - then[i][2]) + 1e-10 * std::norm(gain);
    }
    d_model_error +=
        (error - d_model_error) * std::max(12 * fade, 1 / static_cast<double>(d_checks + 1));
    const double weight = 1 / std::max(d_model_error, error / 8);
    for (int i = 0; i < d_watched; ++i) {
        const int k = watched_column(i, d_rows - d_horizon);
        const std::array<gr_complex, 4> sample{ then[i][0], then[i][1], then[i][2], row.gains[k] };
        if (!row.missing || !row.missing[k])
            d_fit.add(sample.data(), weight);
    }
    if (++d_checks % 8 != 0 || d_fit.sample_count() < 24 || !d_fit.factorise())
        return;
    const auto fitted = d_fit.weights(3);
    for (int i = 0; i < 3; ++i)
        d_weights[i] = gr_complex(fitted(i, 0));
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise_weights.h"
#include <array>
#include <cmath>

namespace gr::chanpred::kernel {

noise_weights::noise_weights(size_t columns)
    : d_weights(columns, 1),
      d_changes(columns, 1),
      d_columns(columns)
{
    d_ranked.reserve(columns);
}

noise_weights::roughness noise_weights::measure(const row_history& rows, size_t column, int order)
{
    std::array<gr_complex, 18> gains;
    int count = 0;
    for (size_t age = 0; age < rows.size() && count < static_cast<int>(gains.size()); ++age)
        if (const timed_row row = rows[age]; !row.lost || row.lost[column] != absent_gain)
            gains[count++] = row.gains[column];
    const int samples = count - order;
    if (samples < 4)
        return {};
    std::array<float, gains.size()> squares;
    float energy = 0;
    gr_complex sum;
    float magnitude_steps = 0;
    for (int i = 0; i < samples; ++i) {
        const gr_complex slope = gains[i] - gains[i + 1];
        squares[i] = std::norm(order == 1 ? slope : slope - (gains[i + 1] - gains[i + 2]));
        energy += std::norm(gains[i + 1]);
        sum += gains[i + 1];
        magnitude_steps +=
            std::abs(std::sqrt(std::norm(gains[i])) - std::sqrt(std::norm(gains[i + 1])));
    }
    std::nth_element(squares.begin(), squares.begin() + samples / 2, squares.begin() + samples);
    // For white noise, the two left sides are about the energy, and 0.27 of it for each sample.
    const auto count_of = static_cast<float>(samples);
    const bool slow = std::norm(sum) > (2.5F + 0.15F * count_of) * energy ||
                      magnitude_steps * magnitude_steps < 0.07F * count_of * energy;
    return { squares[samples / 2], energy / count_of, samples, slow };
}

bool noise_weights::review(const row_history& rows)
{
    for (size_t k = 0; k < d_columns.size(); ++k)
        d_columns[k] = measure(rows, k, 2);
    // The usual noise is that of the columns that show a channel. Where few do, a loud column may
    // as well be the strongest tap of a fast one.
    d_ranked.clear();
    for (size_t k = 0; k < d_columns.size(); ++k)
        if (const roughness& each = d_columns[k];
            d_weights[k] == 1 && each.shows_channel && each.difference > 0)
            d_ranked.push_back(each.difference + 1e-5F * each.power);
    if (d_ranked.size() < 2 || 3 * d_ranked.size() <= d_columns.size() - d_weighed_down)
        return false;
    const auto middle = d_ranked.begin() + static_cast<ptrdiff_t>((d_ranked.size() - 1) / 2);
    std::nth_element(d_ranked.begin(), middle, d_ranked.end());
    const float usual = *middle;

    // Below the usual noise, since a column that is a little too loud still draws a component.
    const float aim = usual / 4;
    bool changed = false;
    d_weighed_down = 0;
    for (size_t k = 0; k < d_columns.size(); ++k) {
        const roughness& each = d_columns[k];
        // Beyond what chance gives in so few samples.
        const float margin = each.samples >= 16 ? 20 : each.samples >= 8 ? 50 : 200;
        // A fast channel is rough too, but less so in the second difference than noise is.
        const bool loud = each.difference > margin * usual &&
                          each.difference > 0.01F * each.power &&
                          each.difference > 1.5F * measure(rows, k, 1).difference;
        const bool recovered = each.samples >= 16 && margin * each.difference < aim;
        const float before = d_weights[k];
        if (loud || (recovered && before < 1))
            d_weights[k] =
                std::clamp(before * std::sqrt(aim / (each.difference + 1e-30F)), 1e-6F, 1.0F);
        if (recovered && d_weights[k] > 0.2F)
            d_weights[k] = 1;
        d_changes[k] = d_weights[k] / before;
        changed = changed || d_weights[k] != before;
        d_weighed_down += d_weights[k] < 1;
    }
    return changed;
}

} // namespace gr::chanpred::kernel

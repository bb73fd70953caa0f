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

noise_weights::roughness noise_weights::measure(const row_history& rows, size_t column)
{
    std::array<gr_complex, 18> gains;
    int count = 0;
    for (size_t age = 0; age < rows.size() && count < static_cast<int>(gains.size()); ++age)
        if (const timed_row row = rows[age]; !row.lost || row.lost[column] != absent_gain)
            gains[count++] = row.gains[column];
    const int half = (count - 2) / 2;
    if (half < 2)
        return {};
    // The quieter of two halves, so that one impulse does not condemn a column.
    std::array<roughness, 2> halves{};
    const float share = 1 / static_cast<float>(half);
    for (int i = 0; i < 2 * half; ++i) {
        roughness& sums = halves[i >= half];
        const gr_complex slope = gains[i] - gains[i + 1];
        sums.curvature += share * std::norm(slope - (gains[i + 1] - gains[i + 2]));
        sums.slope += share * std::norm(slope);
        sums.power += share * std::norm(gains[i + 1]);
        sums.samples = half;
    }
    return halves[halves[1].curvature < halves[0].curvature];
}

bool noise_weights::review(const row_history& rows)
{
    for (size_t k = 0; k < d_columns.size(); ++k)
        d_columns[k] = measure(rows, k);
    // The usual noise is that of the columns that show a channel, if there are such.
    for (const float most_share : { 1.0F, 1e30F }) {
        d_ranked.clear();
        for (size_t k = 0; k < d_columns.size(); ++k)
            if (const roughness& each = d_columns[k];
                d_weights[k] == 1 && each.curvature > 0 && each.curvature < most_share * each.power)
                d_ranked.push_back(each.curvature + 1e-5F * each.power);
        if (4 * d_ranked.size() > d_columns.size() - d_weighed_down)
            break;
    }
    if (d_ranked.empty())
        return false;
    const auto middle = d_ranked.begin() + static_cast<ptrdiff_t>((d_ranked.size() - 1) / 2);
    std::nth_element(d_ranked.begin(), middle, d_ranked.end());
    const float usual = *middle;

    bool changed = false;
    d_weighed_down = 0;
    for (size_t k = 0; k < d_columns.size(); ++k) {
        const roughness& each = d_columns[k];
        // Beyond what chance gives in so few samples.
        const float margin = each.samples >= 8 ? 25 : each.samples >= 4 ? 100 : 400;
        // A fast channel is rough too, but less so in the second difference than noise is.
        const bool loud = each.curvature > margin * usual && each.curvature > 1.5F * each.slope &&
                          each.curvature > 0.01F * each.power;
        const bool recovered = each.samples >= 8 && margin * each.curvature < usual;
        const float before = d_weights[k];
        if (loud || (recovered && before < 1))
            d_weights[k] =
                std::clamp(before * std::sqrt(usual / (each.curvature + 1e-30F)), 1e-6F, 1.0F);
        if (recovered && d_weights[k] > 0.3F)
            d_weights[k] = 1;
        d_changes[k] = d_weights[k] / before;
        changed = changed || d_weights[k] != before;
        d_weighed_down += d_weights[k] < 1;
    }
    return changed;
}

} // namespace gr::chanpred::kernel

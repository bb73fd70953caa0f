// SPDX-License-Identifier: GPL-3.0-or-later
#include "error_risk.h"
#include "rician.h"
#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::chanpred::kernel {
namespace {

constexpr double boundaries_per_burst = 128;

// The table's axes make the logarithm of the risk nearly a parabola: rows are
// log2(1 + variance), and columns distance / sqrt(1 + variance).
constexpr int risk_rows = 97, risk_columns = 97;
constexpr float risk_rows_per_octave = 6, risk_columns_per_unit = 8;

double burst_chance(double distance)
{
    const double single = 0.5 * std::erfc(distance / std::sqrt(2.0));
    return -std::expm1(boundaries_per_burst * std::log1p(-single));
}

double rician_burst_chance(double distance, double variance)
{
    if (variance == 0)
        return burst_chance(distance);
    // The integrand peaks between the mean distance and the short ones that cause errors.
    constexpr int steps = 48;
    const double peak = distance / (1 + variance), reach = 6 * std::sqrt(variance / (1 + variance));
    const double low = std::max(peak - reach, 0.0);
    const double high = std::min(distance + 6 * std::sqrt(variance), std::max(peak, 3.0) + reach);
    const double step = (high - low) / steps;
    double sum = 0;
    for (int i = 0; i < steps; ++i) {
        const double r = low + (i + 0.5) * step;
        sum += burst_chance(r) * rician_density(r, distance, variance);
    }
    return sum * step;
}

std::vector<float> log_risk_table()
{
    std::vector<float> table;
    for (int row = 0; row < risk_rows; ++row) {
        const double spread = std::exp2(row / double{ risk_rows_per_octave });
        for (int column = 0; column < risk_columns; ++column) {
            const double distance = std::sqrt(spread) * column / risk_columns_per_unit;
            const double chance = std::min(rician_burst_chance(distance, spread - 1), 0.999);
            table.push_back(
                static_cast<float>(std::log(-std::log1p(-chance) / boundaries_per_burst)));
        }
    }
    return table;
}

} // namespace

float boundary_risk(float distance, float variance)
{
    static const std::vector<float> table = log_risk_table();
    const float y = std::min(std::log2(1 + variance) * risk_rows_per_octave, risk_rows - 1.001F);
    const float x =
        std::min(distance / std::sqrt(1 + variance) * risk_columns_per_unit, risk_columns - 1.001F);
    const int row = static_cast<int>(y), column = static_cast<int>(x);
    const float down = y - static_cast<float>(row), right = x - static_cast<float>(column);
    const float* above = &table[row * risk_columns + column];
    const float* below = above + risk_columns;
    return std::exp((1 - down) * (above[0] + right * (above[1] - above[0])) +
                    down * (below[0] + right * (below[1] - below[0])));
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "row_screen.h"
#include "kernel/common/simd.h"
#include <limits>
#include <numeric>

namespace gr::chanpred::kernel {
namespace {

// Within these mean powers, the squares that the methods form all fit a float.
constexpr float faintest_row = 1e-12F;
constexpr float strongest_row = 1e12F;

//! Returns the energy of what it wrote.
CHANPRED_VECTORISED float scale_values(const float* from, int count, float factor, float* to)
{
    constexpr float largest = std::numeric_limits<float>::max();
    float energy = 0;
#pragma omp simd reduction(+ : energy)
    for (int i = 0; i < count; ++i) {
        const float scaled = from[i] * factor;
        to[i] = scaled > largest ? largest : scaled < -largest ? -largest : scaled;
        energy += to[i] * to[i];
    }
    return energy;
}

bool carries_signal(gr_complex gain) { return gain != 0.0F && is_finite(gain); }

} // namespace

row_screen::row_screen(int columns) : d_columns(columns), d_unused(columns)
{
    std::iota(d_unused.begin(), d_unused.end(), 0);
}

bool row_screen::adopt_new_columns(const gr_complex* row)
{
    const auto idle = [&](int column) { return !carries_signal(row[column]); };
    if (std::all_of(d_unused.begin(), d_unused.end(), idle))
        return false;
    const auto fresh = std::stable_partition(d_unused.begin(), d_unused.end(), idle);
    d_positions.insert(d_positions.end(), fresh, d_unused.end());
    d_unused.erase(fresh, d_unused.end());
    std::sort(d_positions.begin(), d_positions.end());
    d_runs.clear();
    for (const int column : d_positions)
        if (!d_runs.empty() && d_runs.back().first + d_runs.back().count == column)
            ++d_runs.back().count;
        else
            d_runs.push_back({ column, 1 });
    d_gains.resize(d_positions.size());
    d_missing.resize(d_positions.size());
    return true;
}

row_screen::verdict row_screen::take(const gr_complex* row)
{
    const bool grew = adopt_new_columns(row);
    // A level that stays out of range is the new level; a moment of it is a glitch.
    constexpr int glitch_rows = 8;
    if (grew || d_rows_off_level >= glitch_rows) {
        float largest = 0;
        for (const int column : d_positions)
            if (is_finite(row[column]))
                largest = std::max(
                    { largest, std::abs(row[column].real()), std::abs(row[column].imag()) });
        if (largest > 0) {
            d_level = std::ldexp(1.0F, std::clamp(std::ilogb(largest), -120, 120));
            d_rows_off_level = 0;
            return verdict::new_layout;
        }
    }

    float energy = 0;
    auto* next = reinterpret_cast<float*>(d_gains.data());
    for (const run& each : d_runs) {
        energy += scale_values(reinterpret_cast<const float*>(row + each.first), 2 * each.count,
                               1 / d_level, next);
        next += std::ptrdiff_t{ 2 } * each.count;
    }
    if (!(energy > faintest_row && energy < strongest_row))
        return take_carefully(row);
    d_rows_off_level = 0;
    return verdict::whole;
}

row_screen::verdict row_screen::take_carefully(const gr_complex* row)
{
    bool silent = true;
    bool off_level = false;
    bool holed = false;
    float energy = 0;
    for (size_t i = 0; i < d_gains.size(); ++i) {
        const gr_complex given = row[d_positions[i]];
        const float power = std::norm(d_gains[i]);
        d_missing[i] = !is_finite(given) || power >= strongest_row;
        holed = holed || d_missing[i];
        energy += d_missing[i] ? 0 : power;
        silent = silent && given == 0.0F;
        off_level = off_level || (d_missing[i] && is_finite(given));
    }
    if (silent)
        return verdict::silent;
    off_level = off_level || (!holed && energy <= faintest_row);
    d_rows_off_level = off_level ? d_rows_off_level + 1 : 0;
    return holed ? verdict::holed : verdict::whole;
}

void row_screen::take_nothing() { std::fill(d_missing.begin(), d_missing.end(), 1); }

void row_screen::spread(const float* used, float factor, float* row, int parts) const
{
    std::ptrdiff_t done = 0;
    for (const run& each : d_runs) {
        const std::ptrdiff_t first = std::ptrdiff_t{ each.first } * parts;
        const int count = each.count * parts;
        std::fill(row + done, row + first, 0.0F);
        scale_values(used, count, factor, row + first);
        used += count;
        done = first + count;
    }
    std::fill(row + done, row + std::ptrdiff_t{ d_columns } * parts, 0.0F);
}

void row_screen::spread(const gr_complex* used, float factor, gr_complex* row) const
{
    spread(reinterpret_cast<const float*>(used), factor, reinterpret_cast<float*>(row), 2);
}

void row_screen::spread(const float* used, float factor, float* row) const
{
    spread(used, factor, row, 1);
}

} // namespace gr::chanpred::kernel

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
constexpr float largest_float = std::numeric_limits<float>::max();

CHANPRED_VECTORISED void scale_values(const float* from, int count, float factor, float* to)
{
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float scaled = from[i] * factor;
        to[i] = scaled < largest_float ? (scaled > -largest_float ? scaled : -largest_float)
                                       : largest_float;
    }
}

//! The energy of the gains; infinite if one of them is 0.
CHANPRED_VECTORISED float energy_unless_holed(const gr_complex* gains, size_t count)
{
    const auto* parts = reinterpret_cast<const float*>(gains);
    float energy = 0;
#pragma omp simd reduction(+ : energy)
    for (size_t i = 0; i < count; ++i) {
        const float power = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1];
        energy += power > 0 ? power : largest_float;
    }
    return energy;
}

CHANPRED_VECTORISED bool all_zero(const gr_complex* gains, int count)
{
    const auto* parts = reinterpret_cast<const float*>(gains);
    int nonzero = 0;
#pragma omp simd reduction(| : nonzero)
    for (int i = 0; i < 2 * count; ++i)
        nonzero |= static_cast<int>(parts[i] != 0);
    return nonzero == 0;
}

bool carries_signal(gr_complex gain) { return gain != 0.0F && is_finite(gain); }

} // namespace

row_screen::row_screen(int columns) : d_columns(columns), d_unused(columns)
{
    std::iota(d_unused.begin(), d_unused.end(), 0);
}

bool row_screen::rest_is_zero(const gr_complex* row) const
{
    int done = 0;
    bool zero = true;
    for (const run& each : d_runs) {
        zero = zero && all_zero(row + done, each.first - done);
        done = each.first + each.count;
    }
    return zero && all_zero(row + done, d_columns - done);
}

bool row_screen::adopt_new_columns(const gr_complex* row)
{
    // A constant that changes now and then, as with the receiver's gain, is still no channel.
    constexpr int activity_per_change = 4;
    const auto still = [](const constant_column& each) {
        return each.activity < 6 * activity_per_change;
    };
    for (constant_column& each : d_constants)
        if (const gr_complex value = row[each.position]; carries_signal(value)) {
            each.activity =
                std::max(0, each.activity + (value == each.value ? -1 : activity_per_change));
            each.value = value;
        }
    const auto idle = [&](int column) { return !carries_signal(row[column]); };
    if ((rest_is_zero(row) || std::all_of(d_unused.begin(), d_unused.end(), idle)) &&
        std::all_of(d_constants.begin(), d_constants.end(), still))
        return false;

    const auto fresh = std::partition(d_unused.begin(), d_unused.end(), idle);
    d_positions.insert(d_positions.end(), fresh, d_unused.end());
    d_unused.erase(fresh, d_unused.end());
    // Those that have begun to move come too, or each would restart the predictor in its turn.
    const auto moving = std::partition(d_constants.begin(), d_constants.end(),
                                       [](const auto& each) { return each.activity == 0; });
    for (auto each = moving; each != d_constants.end(); ++each)
        d_positions.push_back(each->position);
    d_constants.erase(moving, d_constants.end());
    lay_out();
    return true;
}

bool row_screen::set_constants_aside(const row_history& rows)
{
    std::vector<constant_column> constants;
    std::vector<int> moving;
    int pairs = 0;
    int changes = 0;
    for (const int position : d_positions) {
        int count = 0;
        int changed = 0;
        gr_complex value;
        for (size_t age = 0; age < rows.size(); ++age)
            if (const gr_complex gain = rows[age].gains[position]; carries_signal(gain)) {
                changed += count++ > 0 && gain != value;
                value = gain;
            }
        if (count >= 4 && changed == 0) {
            constants.push_back({ position, value });
            continue;
        }
        moving.push_back(position);
        pairs += std::max(count - 1, 0);
        changes += changed;
    }
    // Where coarsely rounded gains often repeat, a run of equal ones proves nothing.
    if (constants.empty() || changes <= 0.8 * pairs)
        return false;
    d_constants.insert(d_constants.end(), constants.begin(), constants.end());
    d_positions = std::move(moving);
    lay_out();
    choose_level(rows[0].gains);
    return true;
}

void row_screen::lay_out()
{
    std::sort(d_positions.begin(), d_positions.end());
    d_runs.clear();
    for (const int column : d_positions)
        if (!d_runs.empty() && d_runs.back().first + d_runs.back().count == column)
            ++d_runs.back().count;
        else
            d_runs.push_back({ column, 1 });
    d_gains.resize(d_positions.size());
    d_lost.resize(d_positions.size());
}

bool row_screen::choose_level(const gr_complex* row)
{
    float largest = 0;
    for (const int column : d_positions)
        if (is_finite(row[column]))
            largest =
                std::max({ largest, std::abs(row[column].real()), std::abs(row[column].imag()) });
    if (largest == 0)
        return false;
    d_level = std::ldexp(1.0F, std::clamp(std::ilogb(largest), -120, 120));
    d_rows_off_level = 0;
    return true;
}

row_screen::verdict row_screen::take(const gr_complex* row)
{
    if (adopt_new_columns(row)) {
        choose_level(row);
        return verdict::new_columns;
    }
    // A level that stays out of range is the new level; a moment of it is a glitch.
    constexpr int glitch_rows = 8;
    if (d_rows_off_level >= glitch_rows && choose_level(row))
        return verdict::new_level;
    return screen(row);
}

row_screen::verdict row_screen::screen(const gr_complex* row)
{
    auto* next = reinterpret_cast<float*>(d_gains.data());
    for (const run& each : d_runs) {
        scale_values(reinterpret_cast<const float*>(row + each.first), 2 * each.count, 1 / d_level,
                     next);
        next += std::ptrdiff_t{ 2 } * each.count;
    }
    const float energy = energy_unless_holed(d_gains.data(), d_gains.size());
    if (!(energy > faintest_row && energy < strongest_row))
        return take_carefully(row);
    d_rows_off_level = 0;
    return verdict::whole;
}

// Rounding that gives 0 also gives gains with only one part 0, which little else does.
bool row_screen::zeros_are_rounded(const gr_complex* row)
{
    int zeros = 0;
    int on_axes = 0;
    for (const int column : d_positions) {
        zeros += row[column] == 0.0F;
        on_axes += (row[column].real() == 0) != (row[column].imag() == 0);
    }
    if (2 * zeros >= used_columns())
        return false;
    d_rounding_evidence = std::clamp(d_rounding_evidence + 64 * on_axes - zeros, 0, 1024);
    return d_rounding_evidence > 0;
}

row_screen::verdict row_screen::take_carefully(const gr_complex* row)
{
    d_zeros_measured = zeros_are_rounded(row);
    size_t measured = 0;
    bool too_large = false;
    float energy = 0;
    for (size_t i = 0; i < d_gains.size(); ++i) {
        const gr_complex gain = row[d_positions[i]];
        const bool given = d_zeros_measured ? is_finite(gain) : carries_signal(gain);
        const bool usable = given && std::norm(d_gains[i]) < strongest_row;
        too_large = too_large || given != usable;
        d_lost[i] = usable ? 0 : absent_gain;
        d_gains[i] = usable ? d_gains[i] : 0;
        energy += std::norm(d_gains[i]);
        measured += usable;
    }
    if (too_large || measured > 0)
        d_rows_off_level = too_large || energy <= faintest_row ? d_rows_off_level + 1 : 0;
    return measured == 0 ? verdict::empty
                         : (measured < d_gains.size() ? verdict::holed : verdict::whole);
}

void row_screen::spread(const float* used, float* row, int parts) const
{
    std::ptrdiff_t done = 0;
    for (const run& each : d_runs) {
        const std::ptrdiff_t first = std::ptrdiff_t{ each.first } * parts;
        const int count = each.count * parts;
        std::fill(row + done, row + first, 0.0F);
        scale_values(used, count, d_level, row + first);
        // The square of the level may not fit a float.
        if (parts == 1)
            scale_values(row + first, count, d_level, row + first);
        used += count;
        done = first + count;
    }
    std::fill(row + done, row + std::ptrdiff_t{ d_columns } * parts, 0.0F);
}

void row_screen::spread(const gr_complex* used, gr_complex* row) const
{
    spread(reinterpret_cast<const float*>(used), reinterpret_cast<float*>(row), 2);
    for (const constant_column& each : d_constants)
        row[each.position] = each.value;
}

void row_screen::spread(const float* used, float* row) const { spread(used, row, 1); }

} // namespace gr::chanpred::kernel

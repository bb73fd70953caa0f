// SPDX-License-Identifier: GPL-3.0-or-later
#include "decimator.h"
#include <algorithm>
#include <memory>
#ifdef __linux__
#include <sys/mman.h>
#endif

namespace gr::chanpred::kernel {
namespace {

constexpr int64_t decimator_sum_budget = int64_t{ 1 } << 22;

CHANPRED_VECTORISED void scale_span(const double* newer,
                                    const double* older,
                                    const double* carry,
                                    size_t count,
                                    double scale,
                                    float* means)
{
#pragma omp simd
    for (size_t i = 0; i < count; ++i)
        means[i] = static_cast<float>((newer[i] - older[i] + carry[i]) * scale);
}

//! A wide row fills a page or more, and a fault on each costs more than the row's sums do.
void prefer_large_pages([[maybe_unused]] std::vector<double>& ring)
{
#ifdef MADV_HUGEPAGE
    constexpr size_t large_page = size_t{ 2 } << 20;
    void* start = ring.data();
    size_t bytes = ring.capacity() * sizeof(double);
    if (std::align(large_page, large_page, start, bytes))
        madvise(start, bytes - bytes % large_page, MADV_HUGEPAGE);
#endif
}

int largest_decimation(int columns, int depth)
{
    const int64_t factor = decimator_sum_budget / (int64_t{ 2 } * columns) / (depth + 1);
    return static_cast<int>(std::clamp<int64_t>(factor, 1, 4096));
}

} // namespace

uint64_t decimator::bytes(int columns, int depth)
{
    const uint64_t rows =
        static_cast<uint64_t>(largest_decimation(columns, depth)) * (depth + 1) + 3;
    return rows * columns * sizeof(complex128);
}

decimator::decimator(const method_setup& setup, double cycles_per_block, int depth)
    : d_spectrum(setup.spectrum),
      d_max_doppler(setup.max_doppler),
      d_cycles_per_block(cycles_per_block),
      d_columns(setup.columns),
      d_width(2 * d_columns),
      d_largest_factor(largest_decimation(setup.columns, depth)),
      d_capacity(int64_t{ d_largest_factor } * (depth + 1) + 1),
      d_lap_total(d_width),
      d_zeros(d_width)
{
    // Reserved but not filled, so that a short run does not pay for the whole ring.
    d_sums.reserve(d_capacity * d_width);
    if (d_columns > 128)
        prefer_large_pages(d_sums);
    clear();
    if (d_max_doppler)
        d_factor = static_cast<int>(ideal_factor());
}

void decimator::clear()
{
    d_sums.assign(d_width, 0);
    d_rows = 0;
    d_phase = 0;
}

bool decimator::add(const gain_row& row)
{
    const size_t previous = d_rows % d_capacity * d_width;
    const size_t slot = ++d_rows % d_capacity * d_width;
    if (slot == d_sums.size())
        d_sums.resize(slot + d_width);
    const double* before = &d_sums[previous];
    double* after = slot == 0 ? d_lap_total.data() : &d_sums[slot];
    const auto* parts = reinterpret_cast<const float*>(row.gains);
    for (size_t i = 0; i < 2 * d_columns; ++i)
        after[i] = before[i] + parts[i];

    const bool changed = choose_factor();
    d_phase = changed ? 0 : (d_phase + 1) % d_factor;
    return changed;
}

double decimator::ideal_factor() const
{
    const double edge = d_max_doppler.value_or(d_spectrum.summary().band.edge());
    return std::clamp<double>(d_cycles_per_block / std::max(edge, 1e-9), 1, d_largest_factor);
}

// Aliasing does harm at once, whereas a factor that is too small can wait for a second opinion.
bool decimator::choose_factor()
{
    if (d_max_doppler || d_revision == d_spectrum.revision())
        return false;
    d_revision = d_spectrum.revision();
    // A band that is not resolved yet must not leave a model with no blocks to learn from.
    const double ideal = std::clamp(static_cast<double>(d_rows) / 64, 1.0, ideal_factor());
    d_calls_for_more = std::floor(ideal) > 1.45 * d_factor ? d_calls_for_more + 1 : 0;
    if (d_calls_for_more < 2 && d_factor <= 1.3 * ideal_factor())
        return false;
    d_calls_for_more = 0;
    d_factor = static_cast<int>(ideal);
    return true;
}

double decimator::gain(double frequency) const
{
    const double below = d_factor * std::sin(pi * frequency);
    return std::abs(below) < 1e-12 ? 1 : std::sin(pi * frequency * d_factor) / below;
}

decimator::span decimator::locate(int64_t lag, int64_t rows) const
{
    const int64_t newer = (d_rows - std::min(lag, rows_held())) % d_capacity;
    const int64_t older = (d_rows - std::min(lag + rows, rows_held())) % d_capacity;
    return { &d_sums[newer * d_width], &d_sums[older * d_width],
             older > newer ? d_lap_total.data() : d_zeros.data() };
}

void decimator::mean(int64_t lag, int64_t rows, gr_complex* means) const
{
    const span sums = locate(lag, rows);
    scale_span(sums.newer, sums.older, sums.carry, 2 * d_columns, 1 / static_cast<double>(rows),
               reinterpret_cast<float*>(means));
}

gr_complex decimator::column_mean(int column, int64_t lag, int64_t rows) const
{
    const span sums = locate(lag, rows);
    const auto part = [&](int i) {
        return static_cast<float>((sums.newer[i] - sums.older[i] + sums.carry[i]) /
                                  static_cast<double>(rows));
    };
    return { part(2 * column), part(2 * column + 1) };
}

} // namespace gr::chanpred::kernel

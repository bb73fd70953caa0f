// SPDX-License-Identifier: GPL-3.0-or-later
#include "lagged_error.h"
#include "kernel/common/require.h"
#include "kernel/common/simd.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr int max_lagged_cells = 1 << 25;

double error_ratio_db(double error, double reference)
{
    return reference > 0 ? 10 * std::log10(std::max(error / reference, 1e-20)) : std::nan("");
}

CHANPRED_VECTORISED lagged_error::energies
row_energies(const gr_complex* kept, const gr_complex* reference, size_t vlen)
{
    const auto* predicted = reinterpret_cast<const float*>(kept);
    const auto* held = reinterpret_cast<const float*>(kept + vlen);
    const auto* later = reinterpret_cast<const float*>(reference);
    double error = 0, hold_error = 0, energy = 0;
#pragma omp simd reduction(+ : error, hold_error, energy)
    for (size_t i = 0; i < 2 * vlen; ++i) {
        const double value = later[i];
        error += (predicted[i] - value) * (predicted[i] - value);
        hold_error += (held[i] - value) * (held[i] - value);
        energy += value * value;
    }
    return { error, hold_error, energy };
}

void add_energies(lagged_error::energies& sum, double memory, const lagged_error::energies& row)
{
    sum.error = memory * sum.error + row.error;
    sum.hold_error = memory * sum.hold_error + row.hold_error;
    sum.reference = memory * sum.reference + row.reference;
}

} // namespace

double lagged_error::energies::nmse_db() const { return error_ratio_db(error, reference); }

double lagged_error::energies::hold_nmse_db() const
{
    return error_ratio_db(hold_error, reference);
}

lagged_error::lagged_error(int vlen, int horizon, int window, int skip)
    : d_vlen(vlen),
      d_memory(1 - 1.0 / window),
      d_skip(skip)
{
    require(vlen >= 1 && vlen <= 1 << 20, "vlen is ", vlen, ": it must be from 1 to ", 1 << 20);
    require(window >= 1, "window is ", window, ": it must be 1 or more");
    require(skip >= 0, "skip is ", skip, ": it must be 0 or more");
    set_horizon(horizon);
}

void lagged_error::set_horizon(int horizon)
{
    const int longest = max_lagged_cells / static_cast<int>(d_vlen) - 1;
    require(horizon >= 0 && horizon <= longest, "horizon is ", horizon, ": with vlen ", d_vlen,
            " it must be from 0 to ", longest);
    if (horizon == d_horizon)
        return;
    d_rows.resize(2 * d_vlen * (horizon + 1));
    d_pending = pending_queue<size_t>(horizon + 1);
    d_horizon = horizon;
    reset();
}

void lagged_error::reset()
{
    d_pending.clear();
    d_scored = 0;
    d_left_to_skip = d_skip;
    d_running = d_total = {};
}

// Any gap longer than the ring leaves nothing due, so the clock need not risk overflow.
void lagged_error::lose(uint64_t rows)
{
    d_time += static_cast<int64_t>(std::min<uint64_t>(rows, d_pending.capacity()));
}

bool lagged_error::push(const gr_complex* prediction,
                        const gr_complex* reference,
                        const gr_complex* held)
{
    ++d_time;
    if (d_left_to_skip > 0) {
        --d_left_to_skip;
        return false;
    }
    const size_t kept = d_pending.push(d_time) = 2 * d_vlen * (d_pushed++ % d_pending.capacity());
    std::copy_n(held, d_vlen, std::copy_n(prediction, d_vlen, &d_rows[kept]));

    const size_t* due = d_pending.made_at(d_time - d_horizon);
    if (!due)
        return false;
    const energies row = row_energies(&d_rows[*due], reference, d_vlen);
    if (!std::isfinite(row.error + row.hold_error) || row.reference == 0)
        return false;
    add_energies(d_running, d_memory, row);
    add_energies(d_total, 1, row);
    ++d_scored;
    return true;
}

} // namespace gr::chanpred::kernel

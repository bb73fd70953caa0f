// SPDX-License-Identifier: GPL-3.0-or-later
#include "d_step_filter.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED void
add_jacobian_product(const pack* jacobian, const pack* change, int order, pack* __restrict weights)
{
    for (int j = 0; j < order; ++j, jacobian += order)
        for (int i = 0; i < order; ++i)
            add_product(weights[i], jacobian[i], change[j]);
}

//! Multiplies a row vector by B (7).
void times_transition(std::vector<complex128>& row, const complex128* a)
{
    const complex128 first = row[0];
    for (size_t i = 0; i + 1 < row.size(); ++i)
        row[i] = row[i + 1] + first * a[i];
    row.back() = first * a[row.size() - 1];
}

//! The polynomial that is 1 at \p node and 0 at the other whole numbers from 0 to \p last.
double lagrange_basis(int node, int last, double x)
{
    double value = 1;
    for (int other = 0; other <= last; ++other)
        if (other != node)
            value *= (x - other) / (node - other);
    return value;
}

} // namespace

void d_step_filter::power::clear()
{
    std::fill(remainder.begin(), remainder.end(), 0);
    std::fill(quotient.begin(), quotient.end(), 0);
}

void d_step_filter::power::advance(const complex128* a)
{
    times_transition(quotient, a);
    quotient.back() += remainder[0];
    times_transition(remainder, a);
}

void d_step_filter::power::add(const power& other,
                               complex128 remainder_share,
                               complex128 quotient_share)
{
    for (size_t i = 0; i < remainder.size(); ++i) {
        remainder[i] += remainder_share * other.remainder[i];
        quotient[i] += quotient_share * other.quotient[i];
    }
}

d_step_filter::d_step_filter(int columns, int order, int factor, int horizon)
    : d_order(order),
      d_horizon(horizon),
      d_first_step(std::max((horizon - 1) / factor + 1 - stencil / 2, 1 - order)),
      d_weights(static_cast<size_t>(packs_for(columns)) * order),
      d_jacobians(d_weights.size() * order),
      d_power{ std::vector<complex128>(order), std::vector<complex128>(order) },
      d_sum(d_power)
{
    // The running sum of the rows is known where blocks end, and a row is a step of that sum.
    // Interpolating it undoes both the delay and the droop of the means.
    const double rows = horizon - (d_first_step - 1.0) * factor;
    double share = 0;
    for (int end = stencil; end > 0; --end) {
        share += factor * (lagrange_basis(end, stencil, rows / factor) -
                           lagrange_basis(end, stencil, (rows - 1) / factor));
        d_shares[end - 1] = share;
    }
}

uint64_t d_step_filter::bytes(int order) { return sizeof(gr_complex) * (order + 2) * (order + 1); }

// By squaring, so that a far horizon costs little more than a near one.
void d_step_filter::raise(int64_t exponent, const complex128* a)
{
    if (exponent < int64_t{ 4 } * d_order) {
        const int64_t start = std::min<int64_t>(exponent, d_order - 1);
        d_power.clear();
        d_power.remainder[d_order - 1 - start] = 1;
        for (int64_t k = start; k < exponent; ++k)
            d_power.advance(a);
        return;
    }
    raise(exponent / 2, a);
    d_sum.clear();
    for (const complex128 coefficient : d_power.remainder) {
        d_sum.advance(a);
        d_sum.add(d_power, coefficient, 2.0 * coefficient);
    }
    std::swap(d_power, d_sum);
    if (exponent % 2 != 0)
        d_power.advance(a);
}

void d_step_filter::construct(int column, const complex128* a)
{
    raise(int64_t{ d_order } - 1 + d_first_step, a);
    d_sum.clear();
    for (const double share : d_shares) {
        d_sum.add(d_power, share, share);
        d_power.advance(a);
    }
    // An unstable model overflows at a far horizon. It then predicts the mean, which is 0.
    const auto sound = [](complex128 value) { return std::norm(value) < 1e16; };
    if (!std::all_of(d_sum.remainder.begin(), d_sum.remainder.end(), sound) ||
        !std::all_of(d_sum.quotient.begin(), d_sum.quotient.end(), sound))
        d_sum.clear();

    const size_t order = d_order;
    const size_t first = column / lanes * order;
    d_sum.remainder[0] -= 1;
    for (size_t i = 0; i < order; ++i)
        d_weights[first + i].set(column % lanes, gr_complex(d_sum.remainder[i]));
    for (size_t j = order; j-- > 0; times_transition(d_sum.quotient, a))
        for (size_t i = 0; i < order; ++i)
            d_jacobians[(first + j) * order + i].set(column % lanes, gr_complex(d_sum.quotient[i]));
}

void d_step_filter::track(int pack_index, const pack* change)
{
    const size_t first = static_cast<size_t>(pack_index) * d_order;
    add_jacobian_product(&d_jacobians[first * d_order], change, d_order, &d_weights[first]);
}

} // namespace gr::chanpred::kernel

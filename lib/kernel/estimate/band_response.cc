// SPDX-License-Identifier: GPL-3.0-or-later
#include "band_response.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {

band_response::band_response(const frequency_basis& basis) : d_idle_precisions(basis.size())
{
    const auto allocate = [&](auto& sum) {
        sum.busy.resize(basis.size());
        sum.idle.resize(basis.size());
        sum.all.resize(basis.size());
        sum.precisions.resize(basis.size());
        sum.of_idle.resize(basis.row_size());
        sum.of_all.resize(basis.row_size());
    };
    allocate(d_gains);
    allocate(d_variances);
    forget();
}

void band_response::forget()
{
    std::fill(d_idle_precisions.begin(), d_idle_precisions.end(), 0);
    d_gains.idle.clear();
    d_variances.idle.clear();
    d_gains.uses_left = d_variances.uses_left = -1;
}

template <typename Value, typename Read, typename Distance>
const Value* band_response::update(split_sum<Value>& sum,
                                   const frequency_basis& basis,
                                   Read read,
                                   Distance distance)
{
    constexpr double share_of_error = 0.05;
    constexpr int most_uses = 32;
    double moved = 0, kept = 0;
    for (const auto& term : sum.idle) {
        moved += distance(read(term.component) - term.value) * sum.precisions[term.component];
        kept += distance(term.value) * sum.precisions[term.component];
    }
    // Only an observation renews the kept sum, so that the result is the same whether or not the
    // symbols in between were asked for.
    const bool observed = std::exchange(sum.observed, false);
    if (!observed && !(moved <= std::min(2 * sum.tolerance, 0.9 * kept))) {
        for (int k = 0; k < basis.size(); ++k)
            sum.all[k] = { k, read(k) };
        basis.synthesise(sum.all, nullptr, sum.of_all.data());
        sum.current = false;
        return sum.of_all.data();
    }
    if (sum.uses_left < 0 ||
        (observed && (--sum.uses_left < 0 || !(moved <= std::min(sum.tolerance, 0.6 * kept))))) {
        sum.current = false;
        sum.uses_left = most_uses;
        sum.precisions = d_idle_precisions;
        sum.tolerance = share_of_error * d_error;
        sum.busy.clear();
        sum.idle.clear();
        for (int k = 0; k < basis.size(); ++k)
            (d_idle_precisions[k] > 0 ? sum.idle : sum.busy).push_back({ k, read(k) });
        basis.synthesise(sum.idle, nullptr, sum.of_idle.data());
    }
    for (auto& term : sum.busy) {
        const Value now = read(term.component);
        sum.current = sum.current && now == term.value;
        term.value = now;
    }
    if (!std::exchange(sum.current, true))
        basis.synthesise(sum.busy, sum.of_idle.data(), sum.of_all.data());
    return sum.of_all.data();
}

const gr_complex* band_response::gains(const frequency_basis& basis, const resonator_bank& bank)
{
    return update(
        d_gains, basis, [&](int k) { return gr_complex(bank.mean(k)); },
        [](gr_complex step) { return std::norm(complex128(step)); });
}

const float* band_response::variances(const frequency_basis& basis, const resonator_bank& bank)
{
    return update(
        d_variances, basis, [&](int k) { return static_cast<float>(bank.variance(k)); },
        [](float step) { return std::abs(step); });
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "expert_mix.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr float greatest_debt = 10;
constexpr float trusted_debt = 6;

CHANPRED_VECTORISED void charge_experts(expert_mix::standing* experts,
                                        size_t count,
                                        const lane_errors* errors,
                                        const floats& evidence,
                                        floats& usual_error)
{
    const floats zero{};
    floats mixed{};
    floats least = zero + 1e30F;
    for (size_t i = 0; i < count; ++i) {
        const floats error = errors[i].power < 1e30F ? errors[i].power : zero + 1e30F;
        least = error < least ? error : least;
        mixed += experts[i].share * error;
    }
    // One wild round must not blunt the scale for long, nor one lucky round sharpen it.
    const floats scale = (usual_error > least ? usual_error : least) + 1e-30F;
    mixed = mixed < 8 * scale ? mixed : 8 * scale;
    const floats rate = usual_error > 0 ? zero + 1.0F / 12 : zero + 1;
    usual_error += evidence > 0 ? rate * (mixed - usual_error) : zero;

    floats lowest = zero + 1e30F;
    for (size_t i = 0; i < count; ++i) {
        const floats loss = errors[i].power < 30 * scale ? errors[i].power / scale : zero + 30;
        experts[i].debt += evidence * (loss - experts[i].debt / 64);
        experts[i].loss += evidence > 0 ? (loss - experts[i].loss) / 32 : zero;
        lowest = experts[i].debt < lowest ? experts[i].debt : lowest;
    }
    floats total{};
    for (size_t i = 0; i < count; ++i) {
        const floats debt = experts[i].debt - lowest;
        experts[i].debt = debt < greatest_debt ? debt : zero + greatest_debt;
        // Close to exp(-debt), but exactly 0 far out, where an expert's output may be huge.
        const floats root = debt < trusted_debt ? 1 - debt / trusted_debt : zero;
        experts[i].share = root * root * root * root;
        total += experts[i].share;
    }
    for (size_t i = 0; i < count; ++i) {
        experts[i].share /= total;
        experts[i].trusted = lane_sum(experts[i].share) > 0;
    }
}

} // namespace

expert_mix::expert_mix(int experts, int favourite) : d_experts(experts)
{
    for (standing& expert : d_experts)
        expert.debt += trusted_debt;
    d_experts[favourite] = { floats{}, floats{}, floats{} + 1, true };
}

void expert_mix::dismiss_from(int expert)
{
    for (int i = 0; i < static_cast<int>(d_experts.size()); ++i)
        d_experts[i].debt = i < expert ? 32 * d_experts[i].loss : floats{} + 1e4F;
    const std::vector<lane_errors> no_errors(d_experts.size());
    score(no_errors.data(), floats{});
}

void expert_mix::score(const lane_errors* errors, const floats& evidence)
{
    charge_experts(d_experts.data(), d_experts.size(), errors, evidence, d_usual_error);
}

} // namespace gr::chanpred::kernel

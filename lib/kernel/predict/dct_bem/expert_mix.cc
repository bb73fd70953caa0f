// SPDX-License-Identifier: GPL-3.0-or-later
#include "expert_mix.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr float greatest_regret = 8;
constexpr float trusted_regret = 6;

CHANPRED_VECTORISED void charge_experts(expert_mix::standing* experts,
                                        size_t count,
                                        const lane_errors* errors,
                                        const floats& evidence,
                                        floats& rounds)
{
    const floats zero{};
    const floats huge = zero + 1e30F;
    floats least_now = huge;
    floats least_lately = huge;
    for (size_t i = 0; i < count; ++i) {
        least_now = errors[i].power < least_now ? errors[i].power : least_now;
        least_lately = experts[i].error < least_lately ? experts[i].error : least_lately;
    }
    // One wild round must not blunt the scale for long, nor one lucky round sharpen it.
    const floats scale = (least_lately > least_now ? least_lately : least_now) + 1e-30F;
    rounds += evidence > 0 && rounds < 10 ? zero + 1 : zero;
    const floats rate = evidence > 0 ? 1 / rounds : zero;

    const floats weight = evidence * (1 + 3 * rate); // the first rounds overturn a mere guess
    floats lowest = huge;
    for (size_t i = 0; i < count; ++i) {
        const floats error = errors[i].power < 20 * scale ? errors[i].power : 20 * scale;
        experts[i].error += rate * (error - experts[i].error);
        // Or an expert that has just become good would take long to set the scale.
        experts[i].error = experts[i].error < 2 * scale ? experts[i].error : 2 * scale;
        experts[i].regret += weight * (error / scale - experts[i].regret / 64);
        lowest = experts[i].regret < lowest ? experts[i].regret : lowest;
    }
    floats total{};
    for (size_t i = 0; i < count; ++i) {
        const floats regret = experts[i].regret - lowest;
        experts[i].regret = regret < greatest_regret ? regret : zero + greatest_regret;
        // Close to exp(-regret), but exactly 0 far out, where an expert's output may be huge.
        const floats root = regret < trusted_regret ? 1 - regret / trusted_regret : zero;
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
        expert.regret += trusted_regret;
    d_experts[favourite] = { floats{}, floats{}, floats{} + 1, true };
}

void expert_mix::dismiss_from(int expert)
{
    // Regrets stop at a ceiling, but the running errors still rank the experts that reached it.
    floats least = floats{} + 1e30F;
    for (int i = 0; i < expert; ++i)
        least = d_experts[i].error < least ? d_experts[i].error : least;
    for (int i = 0; i < static_cast<int>(d_experts.size()); ++i) {
        standing& each = d_experts[i];
        each.regret =
            i < expert ? each.regret + 16 * each.error / (least + 1e-30F) : floats{} + 1e4F;
    }
    const std::vector<lane_errors> no_errors(d_experts.size());
    score(no_errors.data(), floats{});
}

void expert_mix::score(const lane_errors* errors, const floats& evidence)
{
    charge_experts(d_experts.data(), d_experts.size(), errors, evidence, d_rounds);
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "shrinkage.h"
#include "kernel/common/simd.h"
#include <algorithm>

namespace gr::chanpred::kernel {

CHANPRED_VECTORISED void
shrink_powers(const float* powers, size_t count, float mean, float samples, float* shrunk)
{
    float scatter = 1e-30F;
    const float scale = 1 / (mean + 1e-30F);
#pragma omp simd reduction(+ : scatter)
    for (size_t i = 0; i < count; ++i)
        scatter += (powers[i] * scale - 1) * (powers[i] * scale - 1);
    const float chance = std::min(1.0F, static_cast<float>(count) / (samples * scatter));
    // A column far below the mean is not there by chance, and a little of the mean would swamp it.
    const float reach = scale * (2 + 200 / (samples * samples));
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
        const float nearness = powers[i] * reach < 1 ? powers[i] * reach : 1;
        shrunk[i] = powers[i] + chance * nearness * (mean - powers[i]);
    }
}

} // namespace gr::chanpred::kernel

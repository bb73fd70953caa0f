// SPDX-License-Identifier: GPL-3.0-or-later
#include "parallel.h"
#include "simd.h"
#include <algorithm>

namespace gr::chanpred::kernel {

void run_in_parallel(int count, int threads, void (*work)(const void*, int), const void* context)
{
    if (std::min(count, threads) <= 1) {
        for (int index = 0; index < count; ++index)
            work(context, index);
        return;
    }
#pragma omp parallel for num_threads(std::min(count, threads)) schedule(static)
    for (int index = 0; index < count; ++index) {
        const flush_denormals scope;
        work(context, index);
    }
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "energy.h"
#include "simd.h"

namespace gr::chanpred::kernel {

CHANPRED_VECTORISED double total_energy(const gr_complex* values, std::ptrdiff_t count)
{
    const auto* parts = reinterpret_cast<const float*>(values);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::ptrdiff_t i = 0; i < 2 * count; ++i)
        sum += static_cast<double>(parts[i]) * parts[i];
    return sum;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "scaled_energy.h"
#include "kernel/common/simd.h"
#include <cstring>

namespace gr::chanpred::kernel {

CHANPRED_VECTORISED float scaled_energy(const gr_complex* values, int count)
{
    pack sums;
    int first = 0;
    for (; first + lanes <= count; first += lanes) {
        floats low;
        floats high;
        std::memcpy(&low, values + first, sizeof low);
        std::memcpy(&high, values + first + lanes / 2, sizeof high);
        sums.re += low * low;
        sums.im += high * high;
    }
    float sum = lane_sum(sums.re + sums.im);
    for (; first < count; ++first)
        sum += std::norm(values[first]);
    return sum;
}

} // namespace gr::chanpred::kernel

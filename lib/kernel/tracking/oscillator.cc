// SPDX-License-Identifier: GPL-3.0-or-later
#include "oscillator.h"
#include <algorithm>

namespace gr::chanpred::kernel {

CHANPRED_VECTORISED void
turn_values(gr_complex* values, int count, double phase, double step, float gain)
{
    // A short table, moved on in double precision, so that no error builds up along the row.
    constexpr int stretch = 2 * lanes;
    const complex128 one = std::polar(1.0, 2 * pi * step);
    float table_re[stretch];
    float table_im[stretch];
    complex128 stride = 1;
    for (int i = 0; i < stretch; ++i, stride *= one) {
        table_re[i] = static_cast<float>(stride.real());
        table_im[i] = static_cast<float>(stride.imag());
    }
    complex128 base = std::polar<double>(gain, 2 * pi * phase);
    for (int first = 0; first < count; first += stretch, base *= stride) {
        auto* parts = reinterpret_cast<float*>(values + first);
        const auto rough = gr_complex(base);
        const int length = std::min(stretch, count - first);
#pragma omp simd
        for (int i = 0; i < length; ++i) {
            const float re = rough.real() * table_re[i] - rough.imag() * table_im[i];
            const float im = rough.real() * table_im[i] + rough.imag() * table_re[i];
            const float old_re = parts[2 * i];
            parts[2 * i] = old_re * re - parts[2 * i + 1] * im;
            parts[2 * i + 1] = old_re * im + parts[2 * i + 1] * re;
        }
    }
}

} // namespace gr::chanpred::kernel

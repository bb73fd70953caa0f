// SPDX-License-Identifier: GPL-3.0-or-later
#include "varying_channel.h"
#include "kernel/common/simd.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {

std::vector<float> legendre_terms(int fft_len, int terms)
{
    // The three-term recurrence of the polynomials that are orthogonal on evenly spaced points.
    const double size = fft_len;
    const auto link = [&](int degree) {
        const double square = degree * degree;
        return std::sqrt(std::max(0.0, square * (size * size - square) / (16 * square - 4)));
    };
    std::vector<float> values(static_cast<size_t>(terms) * fft_len);
    for (int n = 0; n < fft_len; ++n) {
        double before = 0;
        double now = 1;
        for (int r = 0; r < std::min(terms, fft_len); ++r) {
            values[r * fft_len + n] = static_cast<float>(now);
            const double next = (n - (size - 1) / 2) * now - link(r) * before;
            before = std::exchange(now, next / (link(r + 1) + 1e-300));
        }
    }
    return values;
}

int terms_for_doppler(double doppler_over_spacing)
{
    // Term r of a tone has power (2r + 1) j_r(x)^2, and j_r(x) is near x^r / (2r + 1)!!.
    const double x = pi * doppler_over_spacing;
    double bessel = 1;
    int terms = 1;
    for (; terms < varying_channel::max_terms; ++terms) {
        bessel *= x / (2 * terms + 1);
        constexpr double mean_over_edge = 0.3; // few rays arrive at the full Doppler
        if (mean_over_edge * (2 * terms + 1) * bessel * bessel < 3e-6)
            break;
    }
    return terms;
}

} // namespace gr::chanpred::kernel

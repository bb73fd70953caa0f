// SPDX-License-Identifier: GPL-3.0-or-later
#include "doppler_moments.h"
#include "kernel/common/bessel.h"
#include "kernel/common/simd.h"
#include <algorithm>
#include <cmath>

namespace gr::chanpred::kernel {
namespace {

//! The Doppler, in cycles per lag and up to \p most, at which Jakes fading has this ratio.
double doppler_of_ratio(double ratio, double most)
{
    double low = 0, high = most;
    for (int step = 0; step < 12; ++step) {
        const double middle = (low + high) / 2;
        const double near = bessel_j0(2 * pi * middle);
        const double far = bessel_j0(4 * pi * middle);
        (6 - 8 * near + 2 * far < ratio * (2 - 2 * near) ? low : high) = middle;
    }
    return low;
}

} // namespace

doppler_moments::doppler_moments(size_t taps)
    : d_ring(2 * lags.back() + 1, snapshot{ std::vector<gr_complex>(taps) })
{}

void doppler_moments::restart()
{
    d_sums = {};
    for (snapshot& each : d_ring)
        each.present = false;
}

void doppler_moments::next_block()
{
    d_open = (d_open + 1) % blocks;
    d_sums[d_open] = {};
}

void doppler_moments::skip()
{
    d_newest = (d_newest + 1) % d_ring.size();
    d_ring[d_newest].present = false;
}

void doppler_moments::observe(const std::vector<gr_complex>& taps, int count, double noise)
{
    skip();
    snapshot& now = d_ring[d_newest];
    now.taps = taps;
    now.noise = noise * count;
    now.present = now.noise > 0 && std::isfinite(noise);
    for (size_t i = 0; i < lags.size(); ++i) {
        const snapshot& middle = d_ring[(d_newest + d_ring.size() - lags[i]) % d_ring.size()];
        const snapshot& old =
            d_ring[(d_newest + d_ring.size() - 2 * size_t(lags[i])) % d_ring.size()];
        if (!now.present || !middle.present || !old.present)
            continue;
        double first = 0, second = 0;
        for (int tap = 0; tap < count; ++tap) {
            const gr_complex later = now.taps[tap] - middle.taps[tap];
            const gr_complex earlier = middle.taps[tap] - old.taps[tap];
            first += (std::norm(later) + std::norm(earlier)) / 2;
            second += std::norm(later - earlier);
        }
        // Weighted by precision, so that a burst of interference counts for little.
        const double second_noise = now.noise + 4 * middle.noise + old.noise;
        powers& sums = d_sums[d_open][i];
        sums.first += first / second_noise;
        sums.second += second / second_noise;
        ++sums.symbols;
    }
}

std::optional<double> doppler_moments::doppler() const
{
    // Noise has the ratio of the fastest fading, so more than its share is taken off.
    constexpr double noise_allowance = 2;
    constexpr int fewest_symbols = 8;
    std::optional<double> fastest;
    for (size_t i = 0; i < lags.size(); ++i) {
        powers total;
        for (const auto& block : d_sums) {
            total.first += block[i].first;
            total.second += block[i].second;
            total.symbols += block[i].symbols;
        }
        if (total.symbols < fewest_symbols) {
            if (i == 0)
                return std::nullopt;
            continue;
        }
        const double moving = total.second - noise_allowance * total.symbols;
        // The ratio flattens towards half a cycle, where a shorter lag knows better.
        const double found =
            moving > 0 ? doppler_of_ratio(moving / total.first, i == 0 ? 0.5 : 0.25) : 0;
        fastest = std::max(fastest.value_or(0), found / lags[i]);
    }
    return fastest;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise_tracker.h"
#include "kernel/common/simd.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr int noise_batch = 512;
constexpr double noise_memory = 15.0 / 16; // per batch
constexpr double noise_change_sigmas = 4;

CHANPRED_VECTORISED std::pair<float, float> sum_noise_scores(const gr_complex* symbols,
                                                             const gr_complex* means,
                                                             const float* spreads,
                                                             const float* variances,
                                                             const float* gains,
                                                             float noise,
                                                             int count)
{
    constexpr float outlier = 20; // Gaussian noise passes this once in 5e8 cells
    const auto* symbol = reinterpret_cast<const float*>(symbols);
    const auto* mean = reinterpret_cast<const float*>(means);
    float sum = 0, squares = 0;
#pragma omp simd reduction(+ : sum, squares)
    for (int i = 0; i < count; ++i) {
        const float re = symbol[2 * i] - mean[2 * i], im = symbol[2 * i + 1] - mean[2 * i + 1];
        const float precision = 1 / variances[i];
        const float ratio = (re * re + im * im + spreads[i]) * precision;
        const float share = noise * gains[i] * precision;
        const float score = (share < 1 ? share : 1) * ((ratio < outlier ? ratio : outlier) - 1);
        sum += score;
        squares += score * score;
    }
    return { sum, squares };
}

} // namespace

noise_tracker::noise_tracker(constellation points)
    : d_points(std::move(points)),
      d_symbols(noise_batch),
      d_means(noise_batch),
      d_gains(noise_batch),
      d_known(noise_batch),
      d_variances(noise_batch),
      d_spreads(noise_batch)
{}

void noise_tracker::reset()
{
    d_count = d_solved_count = 0;
    d_noise = d_information = 0;
}

void noise_tracker::add(gr_complex symbol, float gain, float known)
{
    d_symbols[d_count] = symbol;
    d_gains[d_count] = gain;
    d_known[d_count] = known;
    if (++d_count == noise_batch)
        end_batch();
}

void noise_tracker::end_symbol()
{
    if (starting() && 2 * d_count > 3 * d_solved_count) {
        solve();
        d_solved_count = d_count;
    }
}

noise_tracker::slope noise_tracker::measure(double noise)
{
    const auto level = static_cast<float>(noise);
    for (int i = 0; i < d_count; ++i)
        d_variances[i] = level * d_gains[i] + d_known[i];
    d_points.soft_decide(d_symbols.data(), d_variances.data(), d_count, d_means.data(),
                         d_spreads.data());
    const auto [score, information] =
        sum_noise_scores(d_symbols.data(), d_means.data(), d_spreads.data(), d_variances.data(),
                         d_gains.data(), level, d_count);
    return { score, information };
}

double noise_tracker::least_noise() const
{
    double strength = 0;
    for (int i = 0; i < d_count; ++i)
        strength += 1 / d_gains[i];
    return 1e-9 * d_points.power() * strength / d_count;
}

void noise_tracker::solve()
{
    double low = least_noise(), high = 0;
    for (int i = 0; i < d_count; ++i)
        high += 4.0 * (std::norm(d_symbols[i]) + d_points.power()) / d_gains[i] / d_count;
    while (high > 1.01 * low) {
        const double middle = std::sqrt(low * high);
        (measure(middle).score > 0 ? low : high) = middle;
    }
    d_noise = high;
}

void noise_tracker::end_batch()
{
    // One scoring step refines a level that still fits; any other is found afresh.
    const slope found = starting() ? slope{} : measure(d_noise);
    if (std::abs(found.score) < noise_change_sigmas * std::sqrt(found.information)) {
        d_information = noise_memory * d_information + found.information;
        const double step = std::clamp(found.score / d_information, -0.5, 0.5);
        d_noise = std::max(d_noise * std::exp(step), least_noise());
    } else if (starting() || found.score >= 0 || d_noise > 2 * least_noise()) {
        solve();
        d_information = std::max(measure(d_noise).information, 1e-30);
    }
    d_count = 0;
}

} // namespace gr::chanpred::kernel

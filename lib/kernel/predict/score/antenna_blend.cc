// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_blend.h"
#include "kernel/common/simd.h"
#include <algorithm>
#include <limits>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

constexpr double antenna_blend_memory = 128;

//! A mean grows more slowly than its age, so that it soon forgets the start-up.
double one_sample_on(double samples)
{
    return std::clamp(samples + 0.4, 1.0, antenna_blend_memory);
}

//! 0 where there is no frame. In doubles, since the user's level may be anything that fits a float.
complex128 unframed(complex128 gain, complex128 frame)
{
    return gain * std::conj(frame) / (std::norm(frame) + 1e-300);
}

} // namespace

antenna_blend::antenna_blend(size_t gains)
    : d_gains(gains),
      d_kept(most_kept, { std::vector<gr_complex>(gains), std::vector<gr_complex>(gains) })
{}

uint64_t antenna_blend::memory(size_t gains)
{
    return most_kept * (sizeof(kept_round) + 2 * sizeof(gr_complex) * gains);
}

void antenna_blend::set_horizon(double horizon)
{
    if (std::exchange(d_horizon, horizon) == horizon)
        return;
    for (kept_round& kept : d_kept)
        kept.wait = -1;
    d_until_kept = 0;
    d_rounds = std::min(d_rounds, 8.0);
    d_rows = 0;
}

void antenna_blend::score(const gr_complex* gains, const gr_complex* frame, double elapsed)
{
    d_until_kept -= elapsed;
    for (kept_round& kept : d_kept) {
        kept.wait -= elapsed;
        if (std::abs(kept.wait) <= 0.5) {
            learn(kept, gains, frame);
            kept.wait = -1;
        }
    }
}

void antenna_blend::learn(const kept_round& kept, const gr_complex* gains, const gr_complex* frame)
{
    double error = 0;
    double agreement = 0;
    double distance = 0;
    double count = 0;
    for (size_t k = 0; k < d_gains; ++k) {
        if (gains[k] == 0.0F || !is_finite(gains[k]) || kept.own[k] == 0.0F)
            continue;
        const complex128 miss = unframed(gains[k], frame[k]) - complex128(kept.own[k]);
        const complex128 difference = kept.difference[k];
        error += std::norm(miss);
        agreement += (std::conj(difference) * miss).real();
        distance += std::norm(difference);
        ++count;
    }
    if (!(error > 0) || !std::isfinite(error + distance))
        return;
    d_rounds = one_sample_on(d_rounds);
    // An outlier counts for no more than a few rounds, and barely raises the usual error.
    const double clipped = d_rounds > 1 ? std::min(error / count, 8 * d_error) : error / count;
    d_error += (clipped - d_error) / std::min(d_rounds, 16.0);
    const double scale = std::max({ d_error * count, error / 8, distance / 8 });
    d_agreement += (agreement / scale - d_agreement) / d_rounds;
    d_distance += (distance / scale - d_distance) / d_rounds;
}

double antenna_blend::share() const
{
    // What chance alone would give, so that few rounds of few gains earn little.
    const double doubt = 1 / (std::min(static_cast<double>(d_gains), 16.0) * (d_rounds + 1e-9));
    return std::clamp(d_agreement / (d_distance + doubt / 2), 0.0, 1.0);
}

void antenna_blend::keep(const gr_complex* own,
                         const gr_complex* joint,
                         const gr_complex* frame,
                         float cut)
{
    const auto free = std::find_if(d_kept.begin(), d_kept.end(),
                                   [](const kept_round& kept) { return kept.wait < -0.5; });
    if (d_until_kept > 0 || free == d_kept.end())
        return;
    for (size_t k = 0; k < d_gains; ++k) {
        free->own[k] = gr_complex(unframed(own[k], frame[k]));
        free->difference[k] = cut * (gr_complex(unframed(joint[k], frame[k])) - free->own[k]);
    }
    // An estimate of the present row holds that row's noise, so it is judged by the next.
    free->wait = std::max(d_horizon, 1.0);
    // Uneven steps, so as not to lock to one phase of a pattern of pilots or gaps.
    d_jitter = std::fmod(d_jitter + 0.6180339887498949, 1.0);
    d_until_kept = d_horizon / most_kept + (d_jitter < 0.3 ? 1 : 0);
}

void antenna_blend::blend(const gr_complex* own,
                          const float* own_variance,
                          const gr_complex* frame,
                          gr_complex* prediction,
                          float* variance)
{
    double distance = 0;
    double own_error = 0;
    double joint_error = 0;
    for (size_t k = 0; k < d_gains; ++k) {
        distance += std::norm(complex128(prediction[k]) - complex128(own[k]));
        own_error += own_variance[k];
        joint_error += variance[k];
    }
    // At a level whose square does not fit a float there is no variance to compare with.
    const double gap = own_error > 0 ? distance / own_error : 0;
    const double limit = d_rows > 4 ? std::max(6 * d_usual_gap, 0.05) : gap;
    const double cut = gap > limit ? std::sqrt(limit / gap) : 1;
    d_rows = one_sample_on(d_rows);
    d_usual_gap += (std::min(gap, limit) - d_usual_gap) / d_rows;
    keep(own, prediction, frame, static_cast<float>(cut));

    // The error of a blend is that of its parts, less s (1 - s) |d|^2.
    const double s = share() * cut * cut;
    const double mixed = (1 - s) * own_error + s * joint_error + 1e-300;
    const double left = std::max(1 - s * (1 - s) * d_usual_gap * own_error / mixed, 0.5);
    const auto joint_part = static_cast<float>(s);
    const float own_part = 1 - joint_part;
    for (size_t k = 0; k < d_gains; ++k) {
        prediction[k] = own_part * own[k] + joint_part * prediction[k];
        variance[k] = std::min(static_cast<float>(left) *
                                   (own_part * own_variance[k] + joint_part * variance[k]),
                               std::numeric_limits<float>::max());
    }
}

} // namespace gr::chanpred::kernel

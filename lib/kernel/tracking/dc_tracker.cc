// SPDX-License-Identifier: GPL-3.0-or-later
#include "dc_tracker.h"
#include <algorithm>

namespace gr::chanpred::kernel {

namespace {

struct block_moments {
    gr_complex mean;
    float power;
};

CHANPRED_VECTORISED block_moments moments_about(gr_complex centre,
                                                const gr_complex* samples,
                                                int count)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    const float centre_re = centre.real();
    const float centre_im = centre.imag();
    float re = 0;
    float im = 0;
    float energy = 0;
#pragma omp simd reduction(+ : re, im, energy)
    for (int i = 0; i < count; ++i) {
        const float x = parts[2 * i] - centre_re;
        const float y = parts[2 * i + 1] - centre_im;
        re += x;
        im += y;
        energy += x * x + y * y;
    }
    const auto size = static_cast<float>(count);
    return { { re / size, im / size }, energy / size };
}

} // namespace

void dc_tracker::running_mean::add(complex128 mean, double block_weight)
{
    const double kept = 1 - 1 / memory;
    sum = kept * sum + block_weight * mean;
    weight = kept * weight + block_weight;
    spread = kept * kept * spread + block_weight;
}

void dc_tracker::measure(const gr_complex* samples, int count)
{
    const block_moments block = moments_about(d_offset, samples, count);
    const complex128 mean = complex128(block.mean) + complex128(d_offset);
    const double power = block.power - std::norm(complex128(block.mean));
    // A constant block is padding, and would count for ever.
    if (!(power > 1e-5 * block.power) || power < 1e-12 * std::norm(mean))
        return;
    ++d_blocks;
    ++d_since_step;
    d_long.add(mean, count / power);
    for (running_mean& recent : d_short)
        recent.add(mean, count / power);
    d_long.memory = std::min(d_long.memory + 0.125 + d_long.memory / 256, longest_memory);
    look_for_step(power / count);

    // A mean that chance explains is signal, and taking it away would do harm.
    const double chance = d_long.variance() * d_short[0].usual;
    const double found = std::norm(d_long.value());
    d_offset = found > 3 * chance ? gr_complex(d_long.value() * (1 - chance / found)) : 0.0F;
}

void dc_tracker::look_for_step(double block_variance)
{
    constexpr double beyond_chance = 16; // noise passes once in exp(this) tries
    for (running_mean& recent : d_short) {
        // A carrier that the frequency offset has put near DC makes the usual distance larger.
        const double distance = std::norm(recent.value() - d_long.value()) / recent.variance();
        if (distance < beyond_chance * std::max(recent.usual, 1.0)) {
            recent.usual += (std::min(distance, 4 * std::max(recent.usual, 1.0)) - recent.usual) /
                            std::min(d_blocks + 8, 64 * recent.memory);
            continue;
        }
        // The mean that saw the step still holds some of the time before it, so it counts little.
        const complex128 value = recent.value();
        const double weight = recent.weight / 4;
        const auto restart = [&](running_mean& each) {
            each.sum = weight * value;
            each.weight = each.spread = weight;
        };
        // One step may take several corrections, and a small one may be a pilot's leak.
        d_steps += d_blocks > 16 && d_since_step > 64 &&
                   std::norm(value - d_long.value()) > block_variance;
        // Steps that keep coming are a drift, which only a short mean can follow.
        d_quick_steps = d_since_step > 256 ? 0 : std::min(d_quick_steps + 1, 3);
        d_long.memory = d_quick_steps == 3 ? std::max(d_since_step / 2, 2.0) : longest_memory;
        restart(d_long);
        std::for_each(d_short.begin(), d_short.end(), restart);
        d_since_step = 0;
        return;
    }
}

void dc_tracker::forget()
{
    const uint64_t steps = d_steps;
    *this = dc_tracker();
    d_steps = steps;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_buffer.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED void copy_sound_values(const float* from, size_t count, float* to)
{
#pragma omp simd
    for (size_t i = 0; i < count; ++i)
        to[i] = std::abs(from[i]) < 1e8F ? from[i] : 0;
}

CHANPRED_VECTORISED gr_complex sum_samples(const gr_complex* samples, int count)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    float re = 0;
    float im = 0;
#pragma omp simd reduction(+ : re, im)
    for (int i = 0; i < count; ++i) {
        re += parts[2 * i];
        im += parts[2 * i + 1];
    }
    return { re, im };
}

} // namespace

sample_buffer::sample_buffer(int capacity, int block) : d_samples(capacity), d_block(block) {}

size_t sample_buffer::push(const gr_complex* samples, size_t count)
{
    const int64_t keep_from = std::min(d_released, d_measured);
    if (static_cast<size_t>(d_end - d_base) + count > d_samples.size() && keep_from > d_base) {
        std::copy(d_samples.begin() + (keep_from - d_base), d_samples.begin() + (d_end - d_base),
                  d_samples.begin());
        d_base = keep_from;
    }
    count = std::min(count, d_samples.size() - static_cast<size_t>(d_end - d_base));
    copy_sound_values(reinterpret_cast<const float*>(samples), 2 * count,
                      reinterpret_cast<float*>(d_samples.data() + (d_end - d_base)));
    d_end += static_cast<int64_t>(count);
    return count;
}

void sample_buffer::skip(int64_t count) { d_base = d_released = d_measured = d_end += count; }

bool sample_buffer::reaches(int64_t place)
{
    if (place > d_end)
        return false;
    for (; d_measured + d_block <= place; d_measured += d_block)
        measure_block();
    return true;
}

void sample_buffer::measure_block()
{
    // Long, since whatever the signal has at DC gets into the estimate.
    constexpr double longest_memory = 4000;
    complex128 miss =
        complex128(sum_samples(raw(d_measured), d_block)) / static_cast<double>(d_block) - d_mean;
    const double wild = 100 * d_scatter;
    const bool clipped = d_blocks > 16 && wild > 0 && std::norm(miss) > wild;
    if (clipped)
        miss *= std::sqrt(wild / std::norm(miss));
    d_blocks = std::min(d_blocks + 1, longest_memory);
    d_mean += miss / d_blocks;
    if (d_blocks > 1)
        d_scatter += (std::norm(miss) - d_scatter) / std::min(d_blocks - 1, 64.0);
    // A mean that chance explains is signal, and taking it away would do harm.
    const double chance = 3 * d_scatter / d_blocks;
    d_dc = d_blocks > 1 && std::norm(d_mean) > chance
               ? gr_complex(d_mean * (1 - chance / (3 * std::norm(d_mean))))
               : 0.0F;
}

void sample_buffer::read(int64_t first, int count, gr_complex* samples) const
{
    const auto gone = static_cast<int>(std::clamp<int64_t>(d_released - first, 0, count));
    std::fill_n(samples, gone, 0);
    if (gone < count)
        std::transform(raw(first + gone), raw(first + gone) + (count - gone), samples + gone,
                       [dc = d_dc](gr_complex sample) { return sample - dc; });
}

void sample_buffer::forget_dc()
{
    d_mean = d_scatter = d_blocks = 0;
    d_dc = 0;
}

} // namespace gr::chanpred::kernel

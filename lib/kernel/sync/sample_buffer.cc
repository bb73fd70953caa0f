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
    d_reached = std::max(d_reached, place);
    for (; d_measured + d_block <= place; d_measured += d_block)
        d_dc.measure(raw(d_measured), d_block);
    return true;
}

void sample_buffer::read(int64_t first, int count, gr_complex* samples) const
{
    const auto gone = static_cast<int>(std::clamp<int64_t>(d_released - first, 0, count));
    std::fill_n(samples, gone, 0);
    if (gone < count)
        std::transform(
            raw(first + gone), raw(first + gone) + (count - gone), samples + gone,
            [dc = d_keeps_dc ? 0.0F : d_dc.offset()](gr_complex sample) { return sample - dc; });
}

} // namespace gr::chanpred::kernel

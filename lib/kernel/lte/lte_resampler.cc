// SPDX-License-Identifier: GPL-3.0-or-later
#include "lte_resampler.h"
#include "lte_signals.h"
#include <algorithm>

namespace gr::chanpred::kernel::lte {

resampler::resampler(double samp_rate, int resource_blocks)
    : d_step(samp_rate / (15e3L * fft_len_for(resource_blocks)))
{
    if (d_step == 1)
        return;
    // What folds back may land in the guard bands, but not on the carriers in use.
    const double narrower = std::min(1.0, static_cast<double>(1 / d_step));
    const double pass =
        std::min((90e3 * resource_blocks + max_offset + 15e3) / samp_rate, 0.48 * narrower);
    d_interpolator.emplace(pass, narrower - pass);
}

int64_t resampler::first_output_after(int64_t input_place) const
{
    return static_cast<int64_t>(
        std::ceil((input_place + (d_interpolator ? d_interpolator->taps() / 2 : 0)) / d_step));
}

bool resampler::fill(sample_buffer& input, sample_buffer& output, int64_t until)
{
    if (!d_interpolator) {
        const int64_t last = std::min(until, input.end());
        if (last > output.end())
            output.push(input.raw(output.end()), last - output.end());
        input.discard(output.end());
        return output.end() >= until;
    }
    std::array<gr_complex, 256> batch;
    size_t count = 1;
    while (output.end() < until && count > 0) {
        const auto wanted =
            static_cast<size_t>(std::min<int64_t>(batch.size(), until - output.end()));
        for (count = 0; count < wanted; ++count) {
            const long double place = (output.end() + static_cast<int64_t>(count)) * d_step;
            const int64_t first = d_interpolator->first_input(place);
            if (first + d_interpolator->taps() > input.end())
                break;
            batch[count] = d_interpolator->at(input.raw(first), place);
        }
        count = output.push(batch.data(), count);
    }
    input.discard(d_interpolator->first_input(output.end() * d_step));
    return output.end() >= until;
}

} // namespace gr::chanpred::kernel::lte

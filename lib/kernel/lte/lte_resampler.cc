// SPDX-License-Identifier: GPL-3.0-or-later
#include "lte_resampler.h"
#include "lte_signals.h"
#include <algorithm>

namespace gr::chanpred::kernel::lte {

resampler::resampler(double samp_rate, int resource_blocks, double centre)
    : d_step(samp_rate / (15e3L * fft_len_for(resource_blocks)))
{
    if (d_step == 1)
        return;
    // What folds back may land in the guard bands, but not on the carriers in use.
    const double narrower = std::min(1.0, static_cast<double>(1 / d_step));
    const double pass =
        std::min((90e3 * resource_blocks + band_reach + 15e3) / samp_rate, 0.48 * narrower);
    d_interpolator.emplace(pass, narrower - pass);

    // A table makes the mixer a function of the place alone, whatever the chunking.
    const auto period = static_cast<int64_t>(samp_rate / 10e3);
    d_centre = std::llround(centre / samp_rate * static_cast<double>(period));
    for (int64_t n = 0; n < period && d_centre != 0; ++n)
        d_turns.emplace_back(std::polar(1.0, -2 * pi * static_cast<double>(n * d_centre % period) /
                                                 static_cast<double>(period)));
}

const gr_complex* resampler::centred(const sample_buffer& input, int64_t first, int64_t end)
{
    const gr_complex* samples = input.raw(first);
    if (d_turns.empty())
        return samples;
    d_mixed.resize(end - first);
    size_t turn = first % static_cast<int64_t>(d_turns.size());
    for (gr_complex& mixed : d_mixed) {
        const gr_complex a = *samples++;
        const gr_complex b = d_turns[turn];
        mixed = { a.real() * b.real() - a.imag() * b.imag(),
                  a.real() * b.imag() + a.imag() * b.real() };
        turn = turn + 1 < d_turns.size() ? turn + 1 : 0;
    }
    return d_mixed.data();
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
        const auto input_of = [&](size_t index) {
            return d_interpolator->first_input((output.end() + static_cast<int64_t>(index)) *
                                               d_step);
        };
        const int64_t origin = input_of(0);
        if (origin + d_interpolator->taps() > input.end())
            break;
        const gr_complex* samples = centred(
            input, origin, std::min(input_of(wanted - 1) + d_interpolator->taps(), input.end()));
        for (count = 0; count < wanted; ++count) {
            const long double place = (output.end() + static_cast<int64_t>(count)) * d_step;
            const int64_t first = d_interpolator->first_input(place);
            if (first + d_interpolator->taps() > input.end())
                break;
            batch[count] = d_interpolator->at(samples + (first - origin), place);
            // Mixing back leaves the radio's DC offset at 0 Hz, where it is removed.
            if (!d_turns.empty()) {
                const auto period = static_cast<long double>(d_turns.size());
                const auto cycles =
                    static_cast<double>(std::fmod(place, period) * d_centre / period);
                batch[count] *= gr_complex(std::polar(1.0, 2 * pi * cycles));
            }
        }
        count = output.push(batch.data(), count);
    }
    input.discard(d_interpolator->first_input(output.end() * d_step));
    return output.end() >= until;
}

} // namespace gr::chanpred::kernel::lte

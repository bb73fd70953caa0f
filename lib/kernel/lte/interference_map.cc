// SPDX-License-Identifier: GPL-3.0-or-later
#include "interference_map.h"
#include "kernel/common/simd.h"
#include <algorithm>

namespace gr::chanpred::kernel::lte {

interference_map::interference_map(double delay) : d_delay(delay) {}

// A third difference along the carriers cancels the channel. It uses this symbol alone, so fast
// fading, or the gap before a TDD subframe, is not taken for noise.
double interference_map::noise_across(const std::vector<int>& bins, const gr_complex* gains) const
{
    const auto step = gr_complex(std::polar(1.0, 2 * pi * 6 * d_delay));
    double sum = 0;
    for (size_t i = 0; i + 3 < bins.size(); ++i)
        if (bins[i + 3] - bins[i] == 18) // not across DC
            sum +=
                std::norm(complex128(gains[bins[i]] - step * (3.0F * gains[bins[i + 1]] -
                                                              step * (3.0F * gains[bins[i + 2]] -
                                                                      step * gains[bins[i + 3]]))));
    return sum;
}

void interference_map::find_median()
{
    std::array<double, symbols_per_frame> noises{};
    size_t count = 0;
    for (const average& symbol : d_symbols)
        if (symbol.frames > 0)
            noises[count++] = symbol.log_noise;
    std::sort(noises.begin(), noises.begin() + count);
    if (count > 0)
        d_median = noises[(count - 1) / 2];
}

bool interference_map::is_hit(int symbol, const std::vector<int>& bins, const gr_complex* gains)
{
    if (symbol == 0)
        find_median();
    const double noise = noise_across(bins, gains);
    if (!std::isnormal(noise))
        return false;
    constexpr double memory = 50; // frames
    average& own = d_symbols[symbol];
    own.frames = std::min(own.frames + 1, memory);
    // A burst, or a frame with the wrong timing, must not condemn a symbol for long.
    const double change = std::log(noise) - own.log_noise;
    own.log_noise += (own.frames > 2 ? std::clamp(change, -1.5, 1.5) : change) / own.frames;

    // Differences overlap, so about a quarter of them are independent.
    const double deviation = 1 / std::sqrt(own.frames * static_cast<double>(bins.size()) / 4);
    // In a mean of many symbols, one with twice their noise neither helps nor harms.
    return own.frames >= 3 && d_median && own.log_noise > *d_median + std::log(2 + 2 * deviation);
}

} // namespace gr::chanpred::kernel::lte

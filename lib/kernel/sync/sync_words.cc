// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/require.h"
#include <gnuradio/chanpred/kernel/sync_words.h>
#include <random>

namespace gr::chanpred::kernel {

std::array<std::vector<gr_complex>, 2> sync_words(const ofdm_grid& grid)
{
    const int fft_len = grid.fft_len();
    require(fft_len % 2 == 0, "fft_len is ", fft_len, ": sync words need an even one");
    // The standard fixes this generator's sequence, so both ends agree whatever their compilers.
    std::mt19937 draw(fft_len);
    const auto point = [&draw](float size) {
        const auto bits = draw();
        return gr_complex(bits & 1U ? size : -size, bits & 2U ? size : -size);
    };
    std::array<std::vector<gr_complex>, 2> words;
    words.fill(std::vector<gr_complex>(fft_len));
    int even = 0;
    for (const int bin : grid.used_bins()) {
        words[1][bin] = point(0.70710678F);
        if ((bin - fft_len / 2) % 2 == 0) {
            words[0][bin] = point(1);
            ++even;
        }
    }
    require(even >= 4, "the grid uses ", even, " even carriers: sync words need 4 or more");
    return words;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
// Predicts a tone with the kernel, and makes a block. Prints the block's name and the error.
#include <gnuradio/chanpred/kernel/predictor.h>
#include <gnuradio/chanpred/long_range_predictor.h>
#include <iostream>

int main()
{
    constexpr int rows = 2000;
    constexpr int horizon = 10;
    const auto tone = [](int row) { return std::polar(1.0f, 0.06f * static_cast<float>(row)); };

    gr::chanpred::kernel::predictor::settings settings;
    settings.horizons = { horizon };
    gr::chanpred::kernel::predictor predictor(settings);
    gr_complex ahead;
    for (int row = 0; row < rows; ++row) {
        const gr_complex gain = tone(row);
        predictor.process(&gain, nullptr, &ahead, nullptr);
    }

    const auto block = gr::chanpred::long_range_predictor::make(1, { horizon });
    std::cout << block->name() << ' ' << std::abs(ahead - tone(rows - 1 + horizon)) << '\n';
}

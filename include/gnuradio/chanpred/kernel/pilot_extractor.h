// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred::kernel {

//! Divides each received pilot by the value sent. Rows are fft_len long, DC at fft_len / 2.
class CHANPRED_API pilot_extractor
{
public:
    explicit pilot_extractor(const ofdm_grid& grid) : d_grid(grid) {}

    int fft_len() const { return d_grid.fft_len(); }

    //! Takes one symbol. Every bin without a pilot, or with a pilot of value 0, gets 0.
    void process(const gr_complex* symbol, gr_complex* gains);
    //! Moves the pattern past lost symbols.
    void skip(uint64_t symbols);
    //! The next symbol is the pattern's first.
    void restart_pattern() { d_symbol = 0; }

private:
    ofdm_grid d_grid;
    uint64_t d_symbol = 0;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/gr_complex.h>

namespace gr::chanpred::kernel {

//! A whole received frame. Rows are fft_len long, with DC at fft_len / 2.
struct frame_view {
    const gr_complex* taps;    //!< the response one symbol before the frame; 0 where not known
    const gr_complex* symbols; //!< [length][fft_len]
    int length;
    int fft_len;
    uint64_t first_symbol; //!< the place of the first row in the grid's pattern
    bool use_pilots;

    const gr_complex* row(int n) const { return symbols + static_cast<size_t>(n) * fft_len; }
};

} // namespace gr::chanpred::kernel

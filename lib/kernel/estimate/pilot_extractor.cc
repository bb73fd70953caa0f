// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/simd.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/pilot_extractor.h>

namespace gr::chanpred::kernel {

void pilot_extractor::process(const gr_complex* symbol, gr_complex* gains)
{
    const auto& bins = d_grid.pilot_bins(d_symbol);
    const auto& values = d_grid.pilot_values(d_symbol);
    std::fill_n(gains, fft_len(), gr_complex{});
    for (size_t i = 0; i < bins.size(); ++i)
        if (values[i] != gr_complex{})
            gains[bins[i]] =
                gr_complex(complex128(symbol[bins[i]]) * std::conj(complex128(values[i])) *
                           (1 / std::norm(complex128(values[i]))));
    skip(1);
}

void pilot_extractor::skip(uint64_t symbols)
{
    const uint64_t period = d_grid.period();
    d_symbol = (d_symbol + symbols % period) % period;
}

} // namespace gr::chanpred::kernel

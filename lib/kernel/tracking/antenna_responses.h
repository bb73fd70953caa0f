// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

namespace gr::chanpred::kernel {

//! What antennas that share one oscillator and one sample clock saw of the same known symbols.
struct antenna_responses {
    //! A lone antenna's.
    antenna_responses(const gr_complex* response) : rows(response) {} // NOLINT(*-explicit-*)
    antenna_responses(const gr_complex* responses, int antennas, const double* weights)
        : rows(responses),
          count(antennas),
          shares(weights)
    {}

    double share(int antenna) const { return shares ? shares[antenna] : 1; }

    const gr_complex* rows; //!< [count][fft_len], DC in the middle
    int count = 1;
    const double* shares = nullptr; //!< how much each counts, whatever its level; they sum to 1
};

} // namespace gr::chanpred::kernel

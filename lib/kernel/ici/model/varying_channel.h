// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::chanpred::kernel {

/*!
 * A channel that moves within one symbol. At sample n of the FFT window its response is the sum of
 * term(r) * legendre(r, n) over the terms, so term(0) is the mean response.
 */
struct varying_channel {
    static constexpr int max_terms = 8;

    varying_channel(int fft_len, int terms)
        : fft_len(fft_len),
          terms(terms),
          responses(static_cast<size_t>(fft_len) * terms)
    {}

    //! [fft_len], DC in the middle, 0 on unused carriers.
    gr_complex* term(int r) { return &responses[static_cast<size_t>(r) * fft_len]; }
    const gr_complex* term(int r) const { return &responses[static_cast<size_t>(r) * fft_len]; }

    int fft_len;
    int terms; //!< in use; an estimator may lower it from the number that there is room for
    std::vector<gr_complex> responses;
    float error_variance = 0; //!< of the estimate, per carrier, summed over the terms
    //! Whether it was fitted to this symbol's own data, whose residual then hides that error.
    bool fitted_to_data = false;
};

//! [terms][fft_len] polynomials of rising degree, orthogonal over the window, with mean square 1.
std::vector<float> legendre_terms(int fft_len, int terms);

//! How many terms hold all but -55 dB of a channel whose Doppler is this share of the spacing.
int terms_for_doppler(double doppler_over_spacing);

} // namespace gr::chanpred::kernel

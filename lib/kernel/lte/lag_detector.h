// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <vector>

namespace gr::chanpred::kernel::lte {

/*!
 * Tells when an estimate trails its pilots in phase. On a weak, still channel the estimator can
 * settle on so low a Doppler limit that it no longer follows the drift of the radio's oscillator.
 */
class lag_detector
{
public:
    //! Takes one symbol's [fft_len] pilot gains, and the response that they have updated.
    bool lags(const std::vector<int>& bins, const gr_complex* gains, const gr_complex* response)
    {
        for (const int bin : bins) {
            const complex128 product =
                complex128(gains[bin]) * std::conj(complex128(response[bin]));
            d_sum += product;
            d_squares += product.imag() * product.imag();
        }
        constexpr size_t window = 500; // pilots
        d_pilots += bins.size();
        if (d_pilots < window)
            return false;
        constexpr double least_tangent = 0.2;
        constexpr double deviations = 4;
        const bool lagging = std::abs(d_sum.imag()) > least_tangent * d_sum.real() &&
                             std::abs(d_sum.imag()) > deviations * std::sqrt(d_squares);
        *this = {};
        return lagging;
    }

private:
    complex128 d_sum = 0;
    double d_squares = 0;
    size_t d_pilots = 0;
};

} // namespace gr::chanpred::kernel::lte

// SPDX-License-Identifier: GPL-3.0-or-later
#include "time_prolates.h"
#include "kernel/common/simd.h"
#include "kernel/ici/model/varying_channel.h"

namespace gr::chanpred::kernel {

Eigen::MatrixXd time_prolates(const ofdm_grid& grid, double max_doppler, int symbols, int terms)
{
    const int fft_len = grid.fft_len();
    const std::vector<float> shapes = legendre_terms(fft_len, terms);
    const int nodes = 24 + static_cast<int>(4 * max_doppler / grid.symbol_rate() * symbols);
    matrix tones(symbols * terms, nodes);
    for (int node = 0; node < nodes; ++node) {
        // A Chebyshev quadrature of the flat band.
        const double angle = pi * (node + 0.5) / nodes;
        const double turn = 2 * pi * max_doppler * std::cos(angle);
        const double amplitude = std::sqrt(std::sin(angle) * pi / (2 * nodes));
        column within = column::Zero(terms);
        for (int n = 0; n < fft_len; ++n) {
            const complex128 value = std::polar(amplitude / fft_len, turn * n / grid.samp_rate());
            for (int r = 0; r < terms; ++r)
                within[r] += value * double{ shapes[r * fft_len + n] };
        }
        for (int symbol = 0; symbol < symbols; ++symbol)
            tones.col(node).segment(symbol * terms, terms) =
                within * std::polar(1.0, turn * symbol / grid.symbol_rate());
    }
    // The band is symmetric, so the covariance and its eigenvectors are real.
    const eigensystem found =
        hermitian_eigensystem((tones * tones.adjoint()).real().cast<complex128>());
    return found.vectors.real() * found.values.cwiseMax(0).cwiseSqrt().asDiagonal();
}

} // namespace gr::chanpred::kernel

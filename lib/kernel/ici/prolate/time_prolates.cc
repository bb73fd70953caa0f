// SPDX-License-Identifier: GPL-3.0-or-later
#include "time_prolates.h"
#include "kernel/common/simd.h"
#include "kernel/ici/model/varying_channel.h"

namespace gr::chanpred::kernel {

namespace {

//! Tones whose outer product is the covariance of a channel with a flat Doppler spectrum.
struct band_tones {
    matrix tones;         //!< [symbol * terms + term][tone]
    Eigen::ArrayXd turns; //!< radians per second
    Eigen::ArrayXd amplitudes;
};

band_tones tones_of_band(const ofdm_grid& grid, double max_doppler, int symbols, int terms)
{
    const int fft_len = grid.fft_len();
    const std::vector<float> shapes = legendre_terms(fft_len, terms);
    const int nodes = 24 + static_cast<int>(4 * max_doppler / grid.symbol_rate() * symbols);
    matrix tones(symbols * terms, nodes);
    Eigen::ArrayXd turns(nodes);
    Eigen::ArrayXd amplitudes(nodes);
    for (int node = 0; node < nodes; ++node) {
        // A Chebyshev quadrature of the flat band.
        const double angle = pi * (node + 0.5) / nodes;
        const double turn = 2 * pi * max_doppler * std::cos(angle);
        const double amplitude = std::sqrt(std::sin(angle) * pi / (2 * nodes));
        turns[node] = turn;
        amplitudes[node] = amplitude;
        column within = column::Zero(terms);
        const complex128 step = std::polar(1.0, turn / grid.samp_rate());
        complex128 value = amplitude / fft_len;
        for (int n = 0; n < fft_len; ++n, value *= step) {
            for (int r = 0; r < terms; ++r)
                within[r] += value * double{ shapes[r * fft_len + n] };
        }
        for (int symbol = 0; symbol < symbols; ++symbol)
            tones.col(node).segment(symbol * terms, terms) =
                within * std::polar(1.0, turn * symbol / grid.symbol_rate());
    }
    return { tones, turns, amplitudes };
}

} // namespace

Eigen::MatrixXd time_prolates(const ofdm_grid& grid, double max_doppler, int symbols, int terms)
{
    const matrix tones = tones_of_band(grid, max_doppler, symbols, terms).tones;
    // The band is symmetric, so the covariance and its eigenvectors are real.
    const eigensystem found =
        hermitian_eigensystem((tones * tones.adjoint()).real().cast<complex128>());
    return found.vectors.real() * found.values.cwiseMax(0).cwiseSqrt().asDiagonal();
}

Eigen::MatrixXd
window_prolates(const ofdm_grid& grid, double max_doppler, int symbols, int terms, int count)
{
    auto [tones, turns, amplitudes] = tones_of_band(grid, max_doppler, symbols, terms);
    const double length = symbols / grid.symbol_rate();
    const double prefix = 1 / grid.symbol_rate() - 1 / grid.carrier_spacing();
    const double middle = (length - 1 / grid.samp_rate()) / 2 - prefix;
    // The tones' products over the window have the eigenvalues of (16). About its middle they are
    // real.
    matrix products(turns.size(), turns.size());
    for (Eigen::Index j = 0; j < turns.size(); ++j) {
        tones.col(j) *= std::polar(1.0, -turns[j] * middle);
        for (Eigen::Index i = 0; i < turns.size(); ++i) {
            const double angle = (turns[i] - turns[j]) * length / 2;
            products(i, j) =
                amplitudes[i] * amplitudes[j] * (angle == 0 ? 1 : std::sin(angle) / angle);
        }
    }
    const eigensystem found = hermitian_eigensystem(products);
    const auto kept =
        std::min<Eigen::Index>(count, (found.values.array() > 1e-12 * found.values[0]).count());
    // Even sequences come out real, and odd ones imaginary.
    const Eigen::MatrixXd shapes = tones.real() + tones.imag();
    return shapes.lazyProduct(found.vectors.leftCols(kept).real()) *
           found.values.head(kept).cwiseSqrt().cwiseInverse().asDiagonal();
}

} // namespace gr::chanpred::kernel

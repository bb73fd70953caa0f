// SPDX-License-Identifier: GPL-3.0-or-later
#include "bem_basis.h"
#include <algorithm>
#include <cmath>

namespace gr::chanpred::kernel {

namespace {

//! \param frequency in carrier spacings
column tone_over_symbol(int fft_len, double frequency)
{
    column tone(fft_len);
    for (int n = 0; n < fft_len; ++n)
        tone[n] = std::polar(1.0, 2 * M_PI * frequency * n / fft_len);
    return tone;
}

matrix orthogonal_exponentials(int fft_len, int count, double doppler)
{
    const int side = count / 2;
    // Closer tones than these span the same space, but cannot be told apart in floating point.
    const double step = std::max(0.9 * doppler / std::max(side, 1), 0.02 * side);
    matrix tones(fft_len, count);
    for (int q = 0; q < count; ++q)
        tones.col(q) = tone_over_symbol(fft_len, (q - side) * step);
    return orthonormalised(tones) * std::sqrt(fft_len);
}

} // namespace

bem_basis::bem_basis(const ofdm_grid& grid, double max_doppler, const bem_shape& shape)
    : d_grid(grid),
      d_shape(shape),
      d_forward(grid.fft_len()),
      d_inverse(grid.fft_len()),
      d_in_band(shape.taps, shape.taps),
      d_tap_shares(Eigen::VectorXd::Ones(shape.taps))
{
    constexpr int rays = 16; // Gauss-Chebyshev nodes, which integrate over the Jakes spectrum
    constexpr double least_share = 1e-8, margin_weight = 0.1;
    const int size = fft_len();
    const double doppler = max_doppler / grid.carrier_spacing();
    const matrix exponentials = orthogonal_exponentials(size, shape.functions, doppler);

    matrix fits(shape.functions, rays);
    column turns(rays);
    for (int ray = 0; ray < rays; ++ray) {
        const double cosine = std::cos(M_PI * (ray + 0.5) / rays);
        fits.col(ray) = exponentials.adjoint() * tone_over_symbol(size, doppler * cosine);
        turns[ray] = std::polar(1.0, 2 * M_PI * cosine * max_doppler / grid.symbol_rate());
    }
    fits /= size * std::sqrt(rays);
    const eigensystem modes = hermitian_eigensystem(fits * fits.adjoint());
    fits = modes.vectors.adjoint() * fits;
    d_functions = exponentials * modes.vectors;
    d_function_shares = modes.values.array() + least_share;
    d_step_correlation = fits * turns.asDiagonal() * fits.adjoint();

    const int terms = shape.functions == 1 ? 1 : std::min(terms_for_doppler(1.2 * doppler), size);
    const std::vector<float> legendre = legendre_terms(size, terms);
    const matrix polynomials =
        Eigen::Map<const Eigen::MatrixXf>(legendre.data(), size, terms).cast<column::Scalar>();
    d_to_legendre = d_functions.transpose() * polynomials / size;

    d_tap_shares.head(shape.early).setConstant(margin_weight);
    d_tap_shares.tail(shape.late).setConstant(margin_weight);
    d_tap_shares /= d_tap_shares.sum();

    std::vector<float> weights(size);
    for (const int bin : grid.used_bins())
        weights[bin] = 1.0F / static_cast<float>(grid.used_bins().size());
    tap_products(weights.data(), d_in_band);
}

Eigen::VectorXd bem_basis::jakes_variances() const
{
    return (d_tap_shares * d_function_shares.transpose()).reshaped();
}

void bem_basis::to_time(const gr_complex* carriers, column& samples)
{
    std::copy_n(carriers, fft_len(), d_inverse.get_inbuf());
    d_inverse.execute();
    samples = Eigen::VectorXcf::Map(d_inverse.get_outbuf(), fft_len()).cast<column::Scalar>() *
              (1 / std::sqrt(fft_len()));
}

void bem_basis::to_carriers(const column& samples, column& carriers)
{
    Eigen::VectorXcf::Map(d_forward.get_inbuf(), fft_len()) = samples.cast<gr_complex>();
    d_forward.execute();
    carriers = Eigen::VectorXcf::Map(d_forward.get_outbuf(), fft_len()).cast<column::Scalar>() *
               (1 / std::sqrt(fft_len()));
}

void bem_basis::regressor(const column& sent, int index, int first, Eigen::Ref<column> result) const
{
    const auto function = d_functions.col(index / d_shape.taps).segment(first, result.size());
    const int start = wrapped(first - index % d_shape.taps + d_shape.early);
    const auto head = std::min<Eigen::Index>(result.size(), fft_len() - start);
    const auto tail = result.size() - head;
    result.head(head) = function.head(head).cwiseProduct(sent.segment(start, head));
    result.tail(tail) = function.tail(tail).cwiseProduct(sent.head(tail));
}

void bem_basis::tap_products(const float* weights, matrix& products)
{
    std::copy_n(weights, fft_len(), d_inverse.get_inbuf());
    d_inverse.execute();
    for (int other = 0; other < d_shape.taps; ++other)
        for (int tap = 0; tap < d_shape.taps; ++tap)
            products(tap, other) = d_inverse.get_outbuf()[wrapped(tap - other)];
}

double bem_basis::power_of(const matrix& covariance) const
{
    const Eigen::Index taps = d_shape.taps;
    double power = 0;
    for (Eigen::Index first = 0; first < covariance.rows(); first += taps)
        power += covariance.block(first, first, taps, taps)
                     .cwiseProduct(d_in_band.conjugate())
                     .sum()
                     .real();
    return std::max(power, 0.0);
}

void bem_basis::render(const column& coefficients, double error_variance, varying_channel& channel)
{
    const Eigen::Index taps = d_shape.taps;
    const auto by_tap = matrix::Map(coefficients.data(), taps, d_shape.functions);
    for (int r = 0; r < terms(); ++r) {
        std::fill_n(d_forward.get_inbuf(), fft_len(), gr_complex());
        for (int tap = 0; tap < taps; ++tap)
            d_forward.get_inbuf()[wrapped(tap - d_shape.early)] =
                gr_complex(by_tap.row(tap).transpose().cwiseProduct(d_to_legendre.col(r)).sum());
        d_forward.execute();
        std::fill_n(channel.term(r), fft_len(), gr_complex());
        for (const int bin : d_grid.used_bins())
            channel.term(r)[bin] = d_forward.get_outbuf()[bin];
    }
    channel.error_variance = static_cast<float>(error_variance);
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "row_covariance.h"

namespace gr::chanpred::kernel {
namespace {

//! The sum of correlation[m - i] * values[i] over i < m.
CHANPRED_INLINE complex_lanes toeplitz_row_product(const complex_lanes* correlation,
                                                   const complex_lanes* values,
                                                   int m)
{
    // Four sums, so that no multiplication waits for the one before.
    complex_lanes by_real;
    complex_lanes by_imaginary;
    for (int i = 0; i < m; ++i) {
        by_real.re += correlation[m - i].re * values[i].re;
        by_real.im += correlation[m - i].im * values[i].re;
        by_imaginary.re += correlation[m - i].re * values[i].im;
        by_imaginary.im += correlation[m - i].im * values[i].im;
    }
    return { by_real.re - by_imaginary.im, by_real.im + by_imaginary.re };
}

//! base + factor * conj(other)
CHANPRED_INLINE complex_lanes plus_reflected(const complex_lanes& base,
                                             const complex_lanes& factor,
                                             const complex_lanes& other)
{
    return { base.re + factor.re * other.re + factor.im * other.im,
             base.im + factor.im * other.re - factor.re * other.im };
}

CHANPRED_VECTORISED void levinson_in_lanes(const complex_lanes* correlation,
                                           int rows,
                                           complex_lanes* whitener,
                                           real_lanes& innovation,
                                           complex_lanes* vectors,
                                           int count)
{
    std::fill_n(whitener, rows, complex_lanes{});
    whitener[0].re += 1;
    doubles power = correlation[0].re;
    for (int m = 0; m < rows; ++m) {
        if (m > 0) {
            const complex_lanes miss = toeplitz_row_product(correlation, whitener, m);
            const complex_lanes reflection{ -miss.re / power, -miss.im / power };
            for (int i = 0; 2 * i <= m; ++i) {
                const complex_lanes low = whitener[i];
                const complex_lanes high = whitener[m - i];
                whitener[i] = plus_reflected(low, reflection, high);
                whitener[m - i] = plus_reflected(high, reflection, low);
            }
            power *= 1 - reflection.re * reflection.re - reflection.im * reflection.im;
        }
        for (complex_lanes* x = vectors; x < vectors + count * rows; x += rows) {
            const complex_lanes known = toeplitz_row_product(correlation, x, m);
            const complex_lanes step{ (x[m].re - known.re) / power, (x[m].im - known.im) / power };
            for (int i = 0; i < m; ++i)
                x[i] = plus_reflected(x[i], step, whitener[m - i]);
            x[m] = step;
        }
    }
    innovation.value = power;
}

//! The sums along the diagonals of R^-1, from the Gohberg-Semencul formula.
CHANPRED_VECTORISED void sum_inverse_diagonals(const complex_lanes* whitener,
                                               int rows,
                                               const real_lanes& innovation,
                                               complex_lanes* sums)
{
    for (int lag = 0; lag < rows; ++lag) {
        complex_lanes sum;
        for (int i = 0; i + lag < rows; ++i) {
            const complex_lanes term = plus_reflected({}, whitener[i + lag], whitener[i]);
            const double weight = rows - lag - 2 * i;
            sum.re += weight * term.re;
            sum.im += weight * term.im;
        }
        const doubles scale = (lag == 0 ? 1.0 : 2.0) / innovation.value;
        sums[lag] = { sum.re * scale, sum.im * scale };
    }
}

} // namespace

row_covariance::row_covariance(const doppler_grid& grid)
    : d_grid(grid),
      d_correlation(grid.lags()),
      d_sums(grid.lags()),
      d_whitener(grid.rows())
{}

void row_covariance::assign(const real_lanes* power, const real_lanes& noise, int used)
{
    d_used = used;
    d_grid.correlate(power, d_correlation.data());
    d_correlation[0].re += noise.value;
}

void row_covariance::solve(complex_lanes* vectors, int count)
{
    if (d_grid.is_even())
        levinson_in_lanes(d_correlation.data(), d_grid.rows(), d_whitener.data(), d_innovation,
                          vectors, count);
    else
        solve_uneven(vectors, count);
}

matrix row_covariance::lower_triangle(int lane) const
{
    matrix lower = matrix::Identity(d_grid.rows(), d_grid.rows()) * d_correlation[0].re[lane];
    for (int n = 1, pair = 1; n < d_grid.rows(); ++n)
        for (int m = 0; m < n; ++m, ++pair)
            lower(n, m) = d_correlation[d_grid.is_even() ? n - m : pair].get(lane);
    return lower;
}

void row_covariance::solve_uneven(complex_lanes* vectors, int count)
{
    const int rows = d_grid.rows();
    std::fill(d_sums.begin(), d_sums.end(), complex_lanes{});
    d_sums[0].re += 1;
    matrix right(rows, count);
    for (int lane = 0; lane < d_used; ++lane) {
        matrix factor = lower_triangle(lane);
        // The noise floor keeps R positive definite.
        cholesky_in_place(factor);
        for (int i = 0; i < rows * count; ++i)
            right(i) = vectors[i].get(lane);
        solve_lower(factor, right);
        solve_lower_adjoint(factor, right);
        for (int i = 0; i < rows * count; ++i)
            vectors[i].set(lane, right(i));

        matrix root = matrix::Identity(rows, rows);
        for (int m = 0; m < rows; ++m)
            solve_lower(factor.bottomRightCorner(rows - m, rows - m),
                        root.block(m, m, rows - m, 1));
        const matrix inverse = product(root.adjoint(), root);
        d_sums[0].set(lane, inverse.trace().real());
        for (int n = 1, pair = 1; n < rows; ++n)
            for (int m = 0; m < n; ++m, ++pair)
                d_sums[pair].set(lane, 2.0 * inverse(n, m));
    }
}

void row_covariance::inverse_forms(real_lanes* forms, real_lanes& trace)
{
    if (d_grid.is_even())
        sum_inverse_diagonals(d_whitener.data(), d_grid.rows(), d_innovation, d_sums.data());
    d_grid.quadratic_form(d_sums.data(), forms);
    trace.value = d_sums[0].re;
}

} // namespace gr::chanpred::kernel

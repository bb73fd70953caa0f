// SPDX-License-Identifier: GPL-3.0-or-later
#include "linalg.h"
#include "simd.h"
#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace gr::chanpred::kernel {

eigensystem hermitian_eigensystem(const matrix& hermitian)
{
    const Eigen::SelfAdjointEigenSolver<matrix> solver(hermitian);
    return { solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse() };
}

real_eigensystem symmetric_eigensystem(const Eigen::MatrixXd& symmetric)
{
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(symmetric);
    return { solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse() };
}

small_matrix small_eigenvectors(const small_matrix& symmetric)
{
    return Eigen::SelfAdjointEigenSolver<small_matrix>(symmetric).eigenvectors();
}

namespace {

constexpr int cholesky_rows = 8;

//! Updates column j in that many rows from \p first, or those of them in the lower triangle.
template <int Rows>
CHANPRED_INLINE void
subtract_earlier_columns(double* data, Eigen::Index stride, Eigen::Index j, Eigen::Index first)
{
    // Sums by the factor's two parts need no shuffling until the end.
    double by_real[2 * Rows]{}, by_imaginary[2 * Rows]{};
    for (Eigen::Index k = 0; k < j; ++k) {
        const double* in = data + k * stride;
        const double re = in[2 * j], im = in[2 * j + 1];
#pragma omp simd simdlen(8)
        for (int part = 0; part < 2 * Rows; ++part) {
            by_real[part] += in[2 * first + part] * re;
            by_imaginary[part] += in[2 * first + part] * im;
        }
    }
    double* out = data + j * stride + 2 * first;
    for (Eigen::Index i = std::max<Eigen::Index>(j - first, 0); i < Rows; ++i) {
        out[2 * i] -= by_real[2 * i] + by_imaginary[2 * i + 1];
        out[2 * i + 1] -= by_real[2 * i + 1] - by_imaginary[2 * i];
    }
}

// Column by column. Eigen's own is limited to the instructions that every CPU has.
CHANPRED_VECTORISED bool factorise_columns(double* data, Eigen::Index size, Eigen::Index stride)
{
    for (Eigen::Index j = 0; j < size; ++j) {
        double* out = data + j * stride;
        Eigen::Index end = size;
        for (; end > j && end >= cholesky_rows; end -= cholesky_rows)
            subtract_earlier_columns<cholesky_rows>(data, stride, j, end - cholesky_rows);
        for (; end > j; --end)
            subtract_earlier_columns<1>(data, stride, j, end - 1);
        if (!(out[2 * j] > 0))
            return false;
        const double scale = 1 / std::sqrt(out[2 * j]);
        out[2 * j + 1] = 0;
        for (Eigen::Index i = 2 * j; i < 2 * size; ++i)
            out[i] *= scale;
    }
    return true;
}

} // namespace

bool cholesky_in_place(Eigen::Ref<matrix> hermitian)
{
    return factorise_columns(reinterpret_cast<double*>(hermitian.data()), hermitian.rows(),
                             2 * hermitian.outerStride());
}

void solve_lower(const Eigen::Ref<const matrix>& factor, Eigen::Ref<matrix> right)
{
    for (Eigen::Index i = 0; i < right.cols(); ++i)
        factor.triangularView<Eigen::Lower>().solveInPlace(right.col(i));
}

void solve_lower_adjoint(const Eigen::Ref<const matrix>& factor, Eigen::Ref<matrix> right)
{
    for (Eigen::Index i = 0; i < right.cols(); ++i)
        factor.triangularView<Eigen::Lower>().adjoint().solveInPlace(right.col(i));
}

bool solve_positive(Eigen::Ref<matrix> hermitian, Eigen::Ref<matrix> right)
{
    if (!cholesky_in_place(hermitian))
        return false;
    solve_lower(hermitian, right);
    solve_lower_adjoint(hermitian, right);
    return true;
}

matrix orthonormalised(const matrix& tall)
{
    return Eigen::HouseholderQR<matrix>(tall).householderQ() *
           matrix::Identity(tall.rows(), tall.cols());
}

column eigenvalues(const matrix& square)
{
    return Eigen::ComplexEigenSolver<matrix>(square, false).eigenvalues();
}

general_eigensystem eigensystem_of(const matrix& square)
{
    const Eigen::ComplexEigenSolver<matrix> solver(square);
    return { solver.eigenvalues(), solver.eigenvectors() };
}

} // namespace gr::chanpred::kernel

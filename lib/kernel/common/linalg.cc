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

// Column by column. Eigen's own is limited to the instructions that every CPU has.
CHANPRED_VECTORISED bool factorise_columns(double* data, Eigen::Index size, Eigen::Index stride)
{
    for (Eigen::Index j = 0; j < size; ++j) {
        double* __restrict out = data + j * stride;
        // Four earlier columns at a time. Those that do not exist are column 0, times 0.
        for (Eigen::Index k = 0; k < j; k += 4) {
            const double* in[4];
            double re[4];
            double im[4];
            for (int n = 0; n < 4; ++n) {
                in[n] = k + n < j ? data + (k + n) * stride : data;
                re[n] = k + n < j ? in[n][2 * j] : 0;
                im[n] = k + n < j ? in[n][2 * j + 1] : 0;
            }
#pragma omp simd simdlen(4)
            for (Eigen::Index i = j; i < size; ++i) {
                double real = out[2 * i];
                double imag = out[2 * i + 1];
#pragma GCC unroll 4
                for (int n = 0; n < 4; ++n) {
                    real = real - in[n][2 * i] * re[n] - in[n][2 * i + 1] * im[n];
                    imag = imag - in[n][2 * i + 1] * re[n] + in[n][2 * i] * im[n];
                }
                out[2 * i] = real;
                out[2 * i + 1] = imag;
            }
        }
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

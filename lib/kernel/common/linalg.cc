// SPDX-License-Identifier: GPL-3.0-or-later
#include "linalg.h"
#include "simd.h"
#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace gr::chanpred::kernel {

eigensystem hermitian_eigensystem(const matrix& hermitian)
{
    const Eigen::SelfAdjointEigenSolver<matrix> solver(hermitian);
    return { solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse() };
}

small_matrix small_eigenvectors(const small_matrix& symmetric)
{
    return Eigen::SelfAdjointEigenSolver<small_matrix>(symmetric).eigenvectors();
}

bool cholesky_in_place(Eigen::Ref<matrix> hermitian)
{
    // Eigen::LLT would first take a norm, which costs as much as the factorisation at our sizes.
    return Eigen::internal::llt_inplace<complex128, Eigen::Lower>::unblocked(hermitian) == -1;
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

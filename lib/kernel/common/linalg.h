// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

// Eigen's decompositions are slow to compile, so they are instantiated here and nowhere else.
namespace gr::chanpred::kernel {

using matrix = Eigen::MatrixXcd;
using column = Eigen::VectorXcd;

//! left * right. Eigen's own product is limited to the instructions that every CPU has.
matrix product(const matrix& left, const matrix& right);
Eigen::MatrixXf real_product(const Eigen::Ref<const Eigen::MatrixXf>& left,
                             const Eigen::Ref<const Eigen::MatrixXf>& right);

struct eigensystem {
    Eigen::VectorXd values; //!< descending
    matrix vectors;         //!< one per column
};

//! Reads the lower triangle only.
eigensystem hermitian_eigensystem(const matrix& hermitian);

struct real_eigensystem {
    Eigen::VectorXd values;  //!< descending
    Eigen::MatrixXd vectors; //!< one per column
};

real_eigensystem symmetric_eigensystem(const Eigen::MatrixXd& symmetric);

//! Lives on the stack, for work in the per-symbol path.
constexpr int most_small_rows = 16;
using small_matrix =
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, most_small_rows, most_small_rows>;

//! The eigenvectors of a real symmetric matrix, one per column. Does not allocate.
small_matrix small_eigenvectors(const small_matrix& symmetric);

//! Overwrites the lower triangle with its Cholesky factor; false if it is not positive definite.
bool cholesky_in_place(Eigen::Ref<matrix> hermitian);

//! right = inverse(L) * right, where L is the lower triangle of \p factor.
void solve_lower(const Eigen::Ref<const matrix>& factor, Eigen::Ref<matrix> right);

//! right = inverse(adjoint(L)) * right.
void solve_lower_adjoint(const Eigen::Ref<const matrix>& factor, Eigen::Ref<matrix> right);

//! Solves hermitian * x = right in place, destroying \p hermitian; false if not positive definite.
bool solve_positive(Eigen::Ref<matrix> hermitian, Eigen::Ref<matrix> right);

//! Orthonormal columns such that the first k span the first k of \p tall.
matrix orthonormalised(const matrix& tall);

//! The eigenvalues of any square matrix, in no order.
column eigenvalues(const matrix& square);

struct general_eigensystem {
    column values;  //!< in no order
    matrix vectors; //!< one per column, of norm 1
};

general_eigensystem eigensystem_of(const matrix& square);

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "bi_svd_tracker.h"
#include "kernel/common/simd.h"
#include "vector_steps.h"
#include <algorithm>

namespace gr::chanpred::kernel {

signal_subspace signal_subspace::of(const matrix& basis, const Eigen::VectorXd& powers)
{
    const Eigen::Index pairs = basis.rows() - 1;
    return { basis, powers, product(basis.topRows(pairs).adjoint(), basis.bottomRows(pairs)) };
}

signal_subspace signal_subspace::leading(Eigen::Index rank) const
{
    return { basis.leftCols(rank), powers.head(rank), upsilon.topLeftCorner(rank, rank) };
}

matrix signal_subspace::rotation(const std::vector<Eigen::Index>& breaks) const
{
    const matrix last = basis.bottomRows(1);
    if (breaks.empty())
        return upsilon + product(last.adjoint(), product(last, upsilon)) /
                             std::max(1 - last.squaredNorm(), 1e-12);

    // (11), less the pairs of rows that do not belong.
    const matrix before = basis(breaks, Eigen::all).adjoint();
    const matrix after = basis.bottomRows(basis.rows() - 1)(breaks, Eigen::all);
    matrix gram = -product(before, before.adjoint()) - product(last.adjoint(), last);
    gram.diagonal().array() += 1 + 1e-12;
    matrix phi = upsilon - product(before, after);
    if (!solve_positive(gram, phi))
        phi.setIdentity();
    return phi;
}

uint64_t bi_svd_tracker::bytes(uint64_t dimension, uint64_t rank)
{
    return sizeof(complex128) * (rank + 1) * (dimension + 3 * rank + 9);
}

effort bi_svd_tracker::add_effort() const
{
    return 1 + static_cast<double>(rank() * (dimension() + 8 * rank())) / 700;
}

void bi_svd_tracker::start(const signal_subspace& subspace, double weight)
{
    const Eigen::Index size = subspace.basis.cols();
    d_basis.resize(subspace.basis.rows(), size + 1);
    d_basis.leftCols(size) = subspace.basis;
    d_basis.col(size).setZero();
    d_factor.setZero(size + 1, size + 1);
    d_factor.diagonal().head(size) = subspace.powers.cwiseSqrt().cast<complex128>();
    d_image = d_factor;
    d_upsilon.setZero(size + 1, size + 1);
    d_upsilon.topLeftCorner(size, size) = subspace.upsilon;
    d_parts.resize(size + 1);
    d_scratch.resize(size);
    d_rotations.resize(2 * size);
    d_weight = weight;
}

signal_subspace bi_svd_tracker::subspace() const
{
    return { d_basis.leftCols(rank()),
             d_factor.topLeftCorner(rank(), rank()).colwise().squaredNorm().transpose(),
             d_upsilon.topLeftCorner(rank(), rank()) };
}

signal_subspace bi_svd_tracker::settle()
{
    const matrix factor = d_factor.topLeftCorner(rank(), rank());
    const eigensystem axes = hermitian_eigensystem(product(factor.adjoint(), factor));
    signal_subspace settled = subspace();
    settled.basis = product(settled.basis, axes.vectors);
    settled.powers = axes.values.cwiseMax(0);
    settled.upsilon = product(axes.vectors.adjoint(), product(settled.upsilon, axes.vectors));
    start(settled, d_weight);
    return settled;
}

bi_svd_tracker::givens
bi_svd_tracker::zeroing(complex128 kept, complex128 zeroed, Eigen::Index first)
{
    // Powers this small have lost their digits, or soon will in the product below.
    constexpr double tiny = 1e-140;
    const double upper = std::norm(kept);
    const double lower = std::norm(zeroed);
    if (lower < tiny)
        return { 1, 0, first };
    if (upper < tiny)
        return { 0, 1, first };
    const double scale = 1 / std::sqrt(upper * (upper + lower));
    return { upper * scale, kept * std::conj(zeroed) * scale, first };
}

//! values = turn * values, from column \p from on.
void bi_svd_tracker::turn_rows(matrix& values,
                               const givens& turn,
                               Eigen::Index other,
                               Eigen::Index from)
{
    rotate_pair(&values(turn.first, from), &values(other, from), values.cols() - from,
                values.rows(), turn.c, turn.s);
}

//! values = values * adjoint(turn), in the first \p rows rows.
void bi_svd_tracker::turn_columns(matrix& values,
                                  const givens& turn,
                                  Eigen::Index other,
                                  Eigen::Index rows)
{
    rotate_pair(&values(0, turn.first), &values(0, other), rows, 1, turn.c, std::conj(turn.s));
}

void bi_svd_tracker::add(const column& snapshot, double beta)
{
    // The mean over the window, which is (6) once the window has filled.
    d_weight = beta * d_weight + 1;
    const double share = 1 / d_weight;
    d_trace += share * (snapshot.squaredNorm() - d_trace);
    split(snapshot);
    update_factor(share);
    find_rotations();
    rotate_upsilon();
    for (const givens& turn : d_rotations) // step 9
        turn_columns(d_basis, turn, turn.first + 1, dimension());
    rotate_factor();
}

// Steps 1 and 2.
void bi_svd_tracker::split(const column& snapshot)
{
    auto rest = d_basis.col(rank());
    rest = snapshot;
    d_parts.setZero();
    double before = snapshot.squaredNorm();
    double after = 0;
    // If little is left, rounding has tilted it towards the basis, and a second pass rights it.
    for (int pass = 0; pass < 2; ++pass) {
        for (Eigen::Index k = 0; k < rank(); ++k) {
            const complex128 part = adjoint_times(&d_basis(0, k), rest.data(), dimension());
            subtract_multiple(rest.data(), &d_basis(0, k), dimension(), part);
            d_parts(k) += part;
        }
        after = rest.squaredNorm();
        if (after > 0.01 * before + 1e-100) {
            d_parts(rank()) = std::sqrt(after);
            rest *= 1 / std::sqrt(after);
            return;
        }
        before = after;
    }
    rest.setZero();
}

// Steps 4 to 7. Leaves beta T in d_image, and (1 - beta) d_R' in d_scratch.
void bi_svd_tracker::update_factor(double share)
{
    const Eigen::Index last = rank();
    for (matrix* each : { &d_factor, &d_image }) {
        *each *= std::sqrt(1 - share);
        each->row(last).setZero();
        each->col(last).setZero();
    }
    d_factor.row(last).head(last) = std::sqrt(share) * d_parts.head(last).adjoint();
    d_image(last, last) = std::sqrt(share);
    for (Eigen::Index k = 0; k < last; ++k) {
        const givens turn = zeroing(d_factor(k, k), d_factor(last, k), k);
        turn_rows(d_factor, turn, last, k);
        turn_columns(d_image, turn, last, last + 1);
        d_scratch(k) = d_image(last, k);
        d_image.col(k).tail(last - k).setZero();
    }
    d_factor.row(last).setZero();
}

// Step 8: one sweep up gathers the rank-one term in the top row, and one down restores R_A.
void bi_svd_tracker::find_rotations()
{
    auto turn = d_rotations.begin();
    for (Eigen::Index k = rank() - 1; k >= 0; --k, ++turn) {
        *turn = zeroing(d_parts(k), d_parts(k + 1), k);
        d_parts(k) = turn->c * d_parts(k) + turn->s * d_parts(k + 1);
        turn_rows(d_image, *turn, k + 1, k);
    }
    d_image.row(0).head(rank()) += d_parts(0) * d_scratch.transpose();
    for (Eigen::Index k = 0; k < rank(); ++k, ++turn) {
        *turn = zeroing(d_image(k, k), d_image(k + 1, k), k);
        turn_rows(d_image, *turn, k + 1, k);
    }
}

// (17), as two products from the right, which run along memory.
void bi_svd_tracker::rotate_upsilon()
{
    const Eigen::Index last = rank();
    const Eigen::Index pairs = dimension() - 1;
    for (Eigen::Index k = 0; k <= last; ++k) {
        d_upsilon(k, last) = adjoint_times(&d_basis(0, k), &d_basis(1, last), pairs);
        d_upsilon(last, k) = adjoint_times(&d_basis(0, last), &d_basis(1, k), pairs);
    }
    for (int side = 0; side < 2; ++side) {
        for (const givens& turn : d_rotations)
            turn_columns(d_upsilon, turn, turn.first + 1, last + 1);
        d_upsilon.adjointInPlace();
    }
}

// Step 10, and step 3 of the next snapshot.
void bi_svd_tracker::rotate_factor()
{
    for (const givens& turn : d_rotations) {
        const Eigen::Index k = turn.first;
        turn_columns(d_factor, turn, k + 1, k + 2);
        if (k + 1 == rank())
            continue;
        const givens back = zeroing(d_factor(k, k), d_factor(k + 1, k), k);
        turn_rows(d_factor, back, k + 1, k);
        d_factor(k + 1, k) = 0;
        turn_columns(d_image, back, k + 1, rank());
    }
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "principal_components.h"
#include "kernel/common/energy.h"
#include <numeric>
#include <random>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

//! For each new direction, strongest first, the free old one that it overlaps most.
std::vector<Eigen::Index> match_directions(const matrix& overlaps)
{
    Eigen::MatrixXd free = overlaps.cwiseAbs2();
    std::vector<Eigen::Index> places(overlaps.rows());
    for (Eigen::Index i = 0; i < overlaps.rows(); ++i) {
        free.row(i).maxCoeff(&places[i]);
        free.col(places[i]).setConstant(-1);
    }
    return places;
}

//! tall * inverse(adjoint(L)), where L is the lower triangle of \p factor.
matrix whitened(const matrix& tall, const matrix& factor)
{
    matrix inverse = matrix::Identity(factor.rows(), factor.cols());
    solve_lower(factor, inverse);
    return product(tall, inverse.adjoint());
}

} // namespace

principal_components::principal_components(int columns, int count) : d_basis(columns, 0)
{
    if (count < columns)
        widen(count);
    else {
        d_powers.setZero(count);
        adopt(matrix::Identity(columns, columns));
    }
}

void principal_components::widen(int count)
{
    // Random directions overlap any path. The seed is fixed so that results repeat.
    std::minstd_rand draw(count); // NOLINT(cert-msc51-cpp)
    const auto part = [&] { return static_cast<double>(draw()) / std::minstd_rand::max() - 0.5; };
    matrix added(d_basis.rows(), count - d_basis.cols());
    for (complex128& value : added.reshaped())
        value = { part(), part() };
    added -= product(d_basis, product(d_basis.adjoint(), added));
    matrix factor = product(added.adjoint(), added);
    matrix basis(d_basis.rows(), count);
    basis.leftCols(d_basis.cols()) = d_basis;
    basis.rightCols(added.cols()) =
        cholesky_in_place(factor) ? whitened(added, factor) : orthonormalised(added);
    d_powers.conservativeResizeLike(Eigen::VectorXd::Zero(count));
    adopt(std::move(basis));
}

void principal_components::adopt(matrix basis)
{
    d_basis = std::move(basis);
    d_analysis = packed_matrix(d_basis.adjoint());
    d_synthesis = packed_matrix(d_basis);
    d_moments = packed_matrix(matrix::Zero(d_basis.rows(), d_basis.cols()));
    d_step = step::idle;
    d_pending = 0;
    d_pending_missed = 0;
}

void principal_components::learn(const gr_complex* row, const gr_complex* gains)
{
    d_moments.add_outer(row, gains);
    const double missed =
        std::max(0.0, total_energy(row, d_basis.rows()) - total_energy(gains, count()));
    d_pending_missed += missed;
    d_recent_missed += (missed - d_recent_missed) / std::min(++d_pending, 4);
}

bool principal_components::outgrown() const
{
    return d_pending >= 4 && d_recent_missed > 4 * d_missed + 1e-4 * d_powers.sum();
}

// One step of subspace iteration, through the Nystrom approximation of the covariance.
void principal_components::begin_revision(double new_share)
{
    d_tall = d_moments.unpacked() * (new_share / std::max(d_pending, 1));
    d_tall += d_basis * ((1 - new_share) * d_powers).asDiagonal();
    // Above the rounding of the float sums, so that a channel of low rank still gives a whole
    // basis.
    d_lift = 1e-6 * d_tall.norm() + 1e-100;
    d_tall += d_lift * d_basis;
    d_missed = d_pending_missed / std::max(d_pending, 1);
    d_step = step::factorise;
}

std::optional<packed_matrix> principal_components::continue_revision()
{
    const step now = d_step;
    d_step = now == step::adopt ? step::idle : static_cast<step>(static_cast<int>(now) + 1);
    switch (now) {
    case step::factorise:
        d_square = product(d_basis.adjoint(), d_tall);
        if (!cholesky_in_place(d_square))
            adopt(d_basis);
        break;
    case step::whiten:
        d_tall = whitened(d_tall, d_square);
        break;
    case step::decompose: {
        const eigensystem found = hermitian_eigensystem(product(d_tall.adjoint(), d_tall));
        d_new_powers = (found.values.array() - d_lift).max(0);
        d_square = found.vectors *
                   found.values.cwiseMax(d_lift / 2).cwiseSqrt().cwiseInverse().asDiagonal();
        break;
    }
    case step::combine:
        d_tall = product(d_tall, d_square);
        break;
    case step::compare:
        d_square = product(d_tall.adjoint(), d_basis);
        break;
    default:
        return adopt_directions();
    }
    return std::nullopt;
}

packed_matrix principal_components::adopt_directions()
{
    const std::vector<Eigen::Index> places = match_directions(d_square);
    matrix basis(d_basis.rows(), count());
    matrix map(count(), count());
    for (Eigen::Index i = 0; i < count(); ++i) {
        basis.col(places[i]) = d_tall.col(i);
        map.row(places[i]) = d_square.row(i);
        d_powers[places[i]] = d_new_powers[i];
    }
    adopt(std::move(basis));
    return packed_matrix(map);
}

bool principal_components::crowded() const
{
    const auto outside = static_cast<double>(d_basis.rows() - count());
    return outside > 0 && d_powers.minCoeff() > 2 * d_missed / outside;
}

} // namespace gr::chanpred::kernel

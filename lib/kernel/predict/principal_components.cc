// SPDX-License-Identifier: GPL-3.0-or-later
#include "principal_components.h"
#include <numeric>
#include <random>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED double energy_of(const gr_complex* values, Eigen::Index count)
{
    const auto* parts = reinterpret_cast<const float*>(values);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Eigen::Index i = 0; i < 2 * count; ++i)
        sum += static_cast<double>(parts[i]) * parts[i];
    return sum;
}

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
    matrix basis(d_basis.rows(), count);
    for (complex128& value : basis.reshaped())
        value = std::polar(1.0, 2 * pi * static_cast<double>(draw()) / std::minstd_rand::max());
    basis.leftCols(d_basis.cols()) = d_basis;
    d_powers.conservativeResizeLike(Eigen::VectorXd::Zero(count));
    adopt(orthonormalised(basis));
}

void principal_components::adopt(matrix basis)
{
    d_basis = std::move(basis);
    d_analysis = packed_matrix(d_basis.adjoint());
    d_synthesis = packed_matrix(d_basis);
    d_moments = packed_matrix(matrix::Zero(d_basis.rows(), d_basis.cols()));
    d_pending = 0;
    d_pending_missed = 0;
}

void principal_components::learn(const gr_complex* row, const gr_complex* gains)
{
    d_moments.add_outer(row, gains);
    const double missed = std::max(0.0, energy_of(row, d_basis.rows()) - energy_of(gains, count()));
    d_pending_missed += missed;
    d_recent_missed += (missed - d_recent_missed) / std::min(++d_pending, 4);
}

bool principal_components::surprised() const
{
    return d_pending >= 4 && d_recent_missed > 4 * d_missed + 1e-4 * d_powers.sum();
}

// One step of subspace iteration, through the Nystrom approximation of the covariance.
packed_matrix principal_components::revise(double new_share)
{
    matrix image = d_moments.unpacked() * (new_share / std::max(d_pending, 1));
    image += d_basis * ((1 - new_share) * d_powers).asDiagonal();
    // Above the rounding of the float sums, so that a channel of low rank still gives a whole
    // basis.
    const double lift = 1e-6 * image.norm() + 1e-100;
    image += lift * d_basis;
    matrix inner = d_basis.adjoint() * image;
    d_missed = d_pending_missed / std::max(d_pending, 1);
    if (!cholesky_in_place(inner)) {
        adopt(d_basis);
        return packed_matrix(matrix::Identity(count(), count()));
    }
    matrix root = image.adjoint();
    solve_lower(inner, root);
    const eigensystem found = hermitian_eigensystem(root * root.adjoint());
    const matrix directions =
        root.adjoint() *
        (found.vectors * found.values.cwiseMax(lift / 2).cwiseSqrt().cwiseInverse().asDiagonal());

    const matrix overlaps = directions.adjoint() * d_basis;
    const std::vector<Eigen::Index> places = match_directions(overlaps);
    matrix basis(d_basis.rows(), count());
    matrix map(count(), count());
    for (Eigen::Index i = 0; i < count(); ++i) {
        basis.col(places[i]) = directions.col(i);
        map.row(places[i]) = overlaps.row(i);
        d_powers[places[i]] = std::max(0.0, found.values[i] - lift);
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

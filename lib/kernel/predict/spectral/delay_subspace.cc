// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_subspace.h"
#include "kernel/predict/shared/subspace_tracker.h"
#include <algorithm>
#include <numeric>

namespace gr::chanpred::kernel {
namespace {

//! Rounding in single precision stays below this share of the power.
constexpr double rounding_share = 1e-12;
constexpr int usual_rank = 16;

//! The largest eigenvalue that unit noise gives, and a margin for its scatter.
double marchenko_pastur_edge(Eigen::Index height, Eigen::Index width)
{
    const double root = std::sqrt(height) + std::sqrt(width);
    return 1.1 * root * root;
}

//! The leading eigenvectors of wide * adjoint(wide), at least \p rank if it has so many.
eigensystem leading_eigensystem(const matrix& wide, const matrix& adjoint, int rank)
{
    if (wide.rows() <= 2 * rank)
        return hermitian_eigensystem(product(wide, adjoint));
    const bool small = wide.rows() <= 6 * rank;
    const matrix gram = small ? product(wide, adjoint) : matrix();
    subspace_tracker tracker;
    tracker.resize(wide.rows(), rank);
    for (int i = 0; i < 3; ++i)
        tracker.iterate(small ? product(gram, tracker.basis())
                              : product(wide, product(adjoint, tracker.basis())));
    return { tracker.powers(), tracker.basis() };
}

//! The sum of each row times the conjugate of the row before.
std::complex<double> neighbour_row_product(const matrix& record, int rows)
{
    std::complex<double> sum = 0;
    for (Eigen::Index i = 0; i < record.cols(); ++i)
        if (i % rows != 0)
            sum += record.col(i).dot(record.col(i - 1));
    return sum;
}

/*
 * Slow columns span few directions in a short record even if they are unrelated, and the next rows
 * then leave those. Directions that will last were all present in the older half, and a record that
 * has hardly moved cannot show that.
 */
bool directions_persist(const matrix& components, int rows, double noise)
{
    const double still =
        components.rowwise().mean().squaredNorm() * static_cast<double>(components.cols());
    if (still > 0.8 * components.squaredNorm())
        return false;
    const int older = rows / 2;
    matrix half(components.rows(), components.cols() / rows * older);
    for (Eigen::Index s = 0; s < components.cols() / rows; ++s)
        half.middleCols(s * older, older) = components.middleCols((s + 1) * rows - older, older);
    const double weakest = hermitian_eigensystem(product(half, half.adjoint())).values.minCoeff();
    return weakest > noise * marchenko_pastur_edge(half.rows(), half.cols());
}

//! The unitary matrix nearest to the eigenvectors of ESPRIT's rotation.
matrix delay_rotation(const matrix& rotation)
{
    const matrix vectors = eigensystem_of(rotation).vectors;
    const eigensystem gram = hermitian_eigensystem(product(vectors.adjoint(), vectors));
    const matrix scaled =
        gram.vectors * gram.values.cwiseMax(1e-12).cwiseSqrt().cwiseInverse().asDiagonal();
    const matrix nearest = product(vectors, product(scaled, gram.vectors.adjoint()));
    // Two equal eigenvectors would leave it short of unitary.
    return nearest.allFinite() ? orthonormalised(nearest)
                               : matrix::Identity(rotation.rows(), rotation.cols());
}

matrix in_order_of_delay(const matrix& basis)
{
    const Eigen::Index steps = basis.rows() - 1;
    const column turns =
        basis.bottomRows(steps).conjugate().cwiseProduct(basis.topRows(steps)).colwise().sum();
    // Delays wrap around, so they count from their mean.
    const Eigen::ArrayXd delays = (turns * std::conj(turns.sum())).array().arg();
    std::vector<int> order(basis.cols());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](int a, int b) { return delays(a) < delays(b); });
    return basis(Eigen::all, order);
}

} // namespace

delay_subspace find_delay_subspace(const matrix& record, int rows, int most_rank)
{
    const Eigen::Index columns = record.rows();
    const Eigen::Index snapshots = record.cols();
    const double total = record.squaredNorm();
    if (columns < 4 || total == 0)
        return {};
    const matrix adjoint = record.adjoint();
    const bool by_snapshots = snapshots < columns;
    const double floor = rounding_share * total / static_cast<double>(record.size());
    eigensystem leading;
    Eigen::Index rank = 0;
    double left = total;
    const auto mean_left = [&] {
        return std::max(left / static_cast<double>((columns - rank) * (snapshots - rank)), floor);
    };
    const auto search = [&](int size) {
        leading = by_snapshots ? leading_eigensystem(adjoint, record, size)
                               : leading_eigensystem(record, adjoint, size);
        const Eigen::Index most = std::min<Eigen::Index>(size, std::min(columns, snapshots) - 1);
        rank = 0;
        left = total;
        while (rank < most &&
               leading.values(rank) >
                   mean_left() * marchenko_pastur_edge(columns - rank, snapshots - rank))
            left -= leading.values(rank++);
    };
    // Most channels have few components, and the search costs as many as it looks for.
    const bool narrow_first =
        most_rank > usual_rank && std::min(columns, snapshots) > 2 * most_rank;
    if (narrow_first)
        search(usual_rank);
    if (!narrow_first || rank == 0 || 4 * rank > 3 * usual_rank)
        search(most_rank);
    if (rank == 0 || 2 * rank > columns)
        return {};

    matrix basis = leading.vectors.leftCols(rank);
    if (by_snapshots)
        basis = product(record, basis).colwise().normalized();
    const matrix components = product(basis.adjoint(), record);

    // What is left is noise only so far as it is white in time. Else it holds weaker channels.
    const double noise = mean_left();
    const double correlation =
        std::abs(neighbour_row_product(record, rows) - neighbour_row_product(components, rows)) /
        std::max(left, 100 * rounding_share * total);
    const double chance = 3 / std::sqrt((columns - rank) * (snapshots - rank)) +
                          static_cast<double>(rank) / static_cast<double>(snapshots - rank);
    const bool white = correlation < std::max(chance, 0.3);
    if (!white && rank < most_rank)
        return {};

    // Paths turn by a fixed angle from carrier to carrier, so a shift keeps them in the subspace.
    const matrix before = basis.topRows(columns - 1);
    const matrix after = basis.bottomRows(columns - 1);
    const bool carriers =
        columns >= 8 && 3 * rank <= columns &&
        product(before.adjoint(), after).squaredNorm() > 0.55 * static_cast<double>(rank);
    if (!carriers && !(white && directions_persist(components, rows, noise)))
        return {};
    if (carriers && rank > 1)
        basis = in_order_of_delay(product(basis, delay_rotation(shift_rotation(before, after))));
    return { basis, white ? std::optional(noise) : std::nullopt };
}

} // namespace gr::chanpred::kernel

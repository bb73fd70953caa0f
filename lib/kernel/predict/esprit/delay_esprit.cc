// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_esprit.h"
#include "kernel/predict/shared/subspace_tracker.h"
#include <algorithm>
#include <map>

namespace gr::chanpred::kernel {
namespace {

//! The commonest distance between neighbours, and how often it occurs.
std::pair<int, int> commonest_pitch(const std::vector<int>& positions)
{
    std::map<int, int> counts{ { 1, 0 } };
    for (size_t i = 1; i < positions.size(); ++i)
        ++counts[positions[i] - positions[i - 1]];
    return *std::max_element(counts.begin(), counts.end(),
                             [](const auto& a, const auto& b) { return a.second < b.second; });
}

// An estimator's noise lies within its delay window, where MDL takes it for dozens of paths. They
// would slow every round, so the weakest go if that adds next to nothing to the error.
Eigen::Index worthwhile_paths(const Eigen::VectorXd& powers, double error)
{
    constexpr Eigen::Index few = 12;
    if (powers.size() <= few)
        return powers.size();
    double spare = std::min(0.05 * error, 1e-3 * powers.sum());
    Eigen::Index paths = powers.size();
    while (paths > 1 && powers(paths - 1) < spare)
        spare -= powers(--paths);
    return paths;
}

} // namespace

bool delay_esprit::suits(const std::vector<int>& positions)
{
    const auto columns = static_cast<int>(positions.size());
    return columns >= 8 && 4 * commonest_pitch(positions).second >= 3 * columns;
}

delay_esprit::delay_esprit(const std::vector<int>& positions)
{
    constexpr Eigen::Index most_paths = 32;
    const int pitch = commonest_pitch(positions).first;
    const auto columns = static_cast<Eigen::Index>(positions.size());
    d_layout.places.resize(columns);
    for (Eigen::Index i = 0; i < columns; ++i) {
        d_layout.places(i) = (positions[i] - 0.5 * (positions.front() + positions.back())) / pitch;
        if (i + 1 < columns && positions[i + 1] - positions[i] != pitch)
            d_layout.breaks.push_back(i);
    }
    // Single columns, spread over the row, overlap with every delay.
    const Eigen::Index rank = std::min(most_paths + 1, 2 * columns / 3);
    matrix basis = matrix::Zero(columns, rank);
    for (Eigen::Index k = 0; k < rank; ++k)
        basis(k * columns / rank, k) = 1;
    d_tracker.start(signal_subspace::of(basis, Eigen::VectorXd::Zero(rank)), 0);
    d_last_basis = packed_matrix(basis.adjoint());
    d_coordinates.resize(rank);
}

void delay_esprit::add(const Eigen::VectorXcf& row)
{
    constexpr double beta = 0.985; // Table IV has 0.99, but reads the delays on every row
    d_row = row.cast<complex128>();
    d_tracker.add(d_row, beta);
    // Not h_perp, as in (7): the tracker keeps up with slow rows even if they have no paths.
    d_last_basis.apply(row.data(), d_coordinates.data());
    d_missed += d_row.squaredNorm() - d_coordinates.cast<complex128>().squaredNorm();
    ++d_waiting;
}

effort delay_esprit::read_effort() const
{
    return eigen_effort(d_tracker.rank()) / 2 +
           2 * product_effort(d_tracker.dimension(), d_tracker.rank());
}

std::optional<delay_separation> delay_esprit::read(double noise, double error)
{
    const signal_subspace subspace = d_tracker.settle();
    const auto columns = static_cast<double>(d_tracker.dimension());
    const double untracked = columns - static_cast<double>(d_tracker.rank());
    const double missed = std::max(d_missed, 0.0) / d_waiting;
    // What the tracker missed of a new path lingers in the trace, and is not noise.
    const double trace = std::min(d_tracker.trace(), subspace.powers.sum() + missed);
    const model_order order =
        shortest_description(subspace.powers, d_tracker.dimension(), trace, d_tracker.weight() + 1);
    d_last_basis = packed_matrix(subspace.basis.adjoint());
    d_waiting = 0;
    d_missed = 0;

    const double power = d_tracker.trace() / columns;
    // With many columns, a model for each is too slow to be worth a small gain.
    const double negligible = columns > many_columns ? 1e-2 : 1e-4;
    const double tolerance = std::min(noise, 0.1 * (power - noise)) + negligible * power;
    if (order.signals == 0 || !(std::min(order.noise, missed / untracked) < noise + tolerance))
        return std::nullopt;
    return delay_separation(
        d_layout, subspace.leading(worthwhile_paths(subspace.powers.head(order.signals), error)),
        order.noise / d_tracker.weight());
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "subspace_tracker.h"
#include <algorithm>
#include <limits>

namespace gr::chanpred::kernel {

void subspace_tracker::resize(Eigen::Index dimension, Eigen::Index rank)
{
    if (dimension == d_basis.rows() && rank <= d_basis.cols()) {
        d_basis.conservativeResize(dimension, rank);
        return;
    }
    // Chirps of different rates overlap with every frequency.
    matrix start(dimension, rank);
    for (Eigen::Index k = 0; k < rank; ++k)
        for (Eigen::Index i = 0; i < dimension; ++i)
            start(i, k) = std::polar(1.0, 0.7548777 * static_cast<double>((k + 1) * i * i));
    if (dimension == d_basis.rows())
        start.leftCols(d_basis.cols()) = d_basis;
    d_basis = orthonormalised(start);
}

void subspace_tracker::iterate(const matrix& image)
{
    const eigensystem ritz = hermitian_eigensystem(product(d_basis.adjoint(), image));
    d_powers = ritz.values.cwiseMax(0);
    // The small shift keeps the directions in which R is empty.
    const double shift = 1e-12 * d_powers(0) + 1e-100;
    d_basis = orthonormalised(product(image + shift * d_basis, ritz.vectors));
}

model_order shortest_description(const Eigen::VectorXd& powers,
                                 Eigen::Index size,
                                 double trace,
                                 double snapshots)
{
    const auto dimension = static_cast<double>(size);
    // Without a floor, rounding errors in clean input would count as signals.
    const double floor = 1e-6 * trace / dimension + 1e-60;
    model_order best{ 0, floor };
    double shortest = std::numeric_limits<double>::infinity();
    double log_sum = 0;
    for (int signals = 0; signals < powers.size(); ++signals) {
        const double noise = std::max(trace, 0.0) / (dimension - signals) + floor;
        const double length = snapshots * (log_sum + (dimension - signals) * std::log(noise)) +
                              0.5 * signals * (2 * dimension - signals) * std::log(snapshots);
        if (length < shortest) {
            shortest = length;
            best = { signals, noise };
        }
        if (powers(signals) < noise)
            break;
        log_sum += std::log(powers(signals) + floor);
        trace -= powers(signals);
    }
    return best;
}

matrix shift_rotation(const matrix& before, const matrix& after)
{
    matrix gram = product(before.adjoint(), before);
    gram.diagonal().array() += 1e-12;
    matrix rotation = product(before.adjoint(), after);
    if (!solve_positive(gram, rotation))
        rotation.setIdentity();
    return rotation;
}

} // namespace gr::chanpred::kernel

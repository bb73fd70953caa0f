// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/linalg.h"

namespace gr::chanpred::kernel {

struct model_order {
    int signals;
    double noise; //!< the mean of the other eigenvalues
};

//! Minimum description length from the leading eigenvalues, taking the others to be equal. It
//! finds fewer signals than there are \p powers.
model_order shortest_description(const Eigen::VectorXd& powers,
                                 Eigen::Index size,
                                 double trace,
                                 double snapshots);

/*!
 * Follows the leading eigenvectors of a covariance R by orthogonal iteration. It sees R only as
 * R * basis(), and decomposes nothing larger than rank by rank.
 */
class subspace_tracker
{
public:
    //! Keeps as much of the basis as fits, and fills the rest with arbitrary directions.
    void resize(Eigen::Index dimension, Eigen::Index rank);

    //! \param image R * basis()
    void iterate(const matrix& image);

    //! Orthonormal columns, the strongest first.
    const matrix& basis() const { return d_basis; }
    const Eigen::VectorXd& powers() const { return d_powers; }

    model_order order(double trace, double snapshots) const
    {
        return shortest_description(d_powers, d_basis.rows(), trace, snapshots);
    }

private:
    matrix d_basis;
    Eigen::VectorXd d_powers;
};

//! ESPRIT's least-squares solution of before * rotation = after.
matrix shift_rotation(const matrix& before, const matrix& after);

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "effort.h"
#include "kernel/common/linalg.h"
#include <vector>

namespace gr::chanpred::kernel {

//! The leading eigenvectors of a covariance, with what ESPRIT needs of them.
struct signal_subspace {
    matrix basis;           //!< V: orthonormal columns, the strongest first
    Eigen::VectorXd powers; //!< the eigenvalues
    matrix upsilon;         //!< (18): V without its last row, adjoint, times V without its first

    //! Works out upsilon directly.
    static signal_subspace of(const matrix& basis, const Eigen::VectorXd& powers);

    //! The strongest \p rank directions (19).
    signal_subspace leading(Eigen::Index rank) const;

    //! Phi (12). \p breaks are the rows that are not one step from the next.
    matrix rotation(const std::vector<Eigen::Index>& breaks = {}) const;
};

/*!
 * Wong and Evans's bi-iteration SVD tracker (Table II) and their ESPRIT recursion (17).
 *
 * Steps 3 to 7 cost rank^3 as printed. Here D = R_B Theta_A is kept as U F, with F triangular, by
 * undoing each rotation of G_A with one from the left. D_R and d_R are then blocks of a product of
 * rotations. The result is the same, for rank^2 operations and with no division by R_B.
 */
class bi_svd_tracker
{
public:
    //! \param weight how many snapshots \p subspace stands for
    void start(const signal_subspace& subspace, double weight);

    //! Takes a snapshot, and fades the earlier ones by \p beta (6). Does not allocate.
    void add(const column& snapshot, double beta);
    effort add_effort() const;

    //! V and upsilon as the recursions leave them, with the power along each direction.
    signal_subspace subspace() const;

    //! Turns the basis within its span to the eigenvectors of the tracked covariance. The
    //! recursion alone sorts directions of like power only slowly.
    signal_subspace settle();

    Eigen::Index dimension() const { return d_basis.rows(); }
    Eigen::Index rank() const { return d_factor.rows() - 1; }
    double weight() const { return d_weight; } //!< the effective window length in (9)
    double trace() const { return d_trace; }   //!< of the whole covariance
    void set_trace(double trace) { d_trace = trace; }

    //! An upper estimate of the bytes held.
    static uint64_t bytes(uint64_t dimension, uint64_t rank);

private:
    //! Turns rows (x, y) = (first, first + 1) into (c x + s y, c y - conj(s) x).
    struct givens {
        double c;
        std::complex<double> s;
        Eigen::Index first;
    };

    static givens
    zeroing(std::complex<double> kept, std::complex<double> zeroed, Eigen::Index first);
    static void
    turn_rows(matrix& values, const givens& turn, Eigen::Index other, Eigen::Index from);
    static void
    turn_columns(matrix& values, const givens& turn, Eigen::Index other, Eigen::Index rows);

    void split(const column& snapshot);
    void update_factor(double share);
    void find_rotations();
    void rotate_upsilon();
    void rotate_factor();

    // Each has one more column than the rank, and all but the basis one more row.
    matrix d_basis;   //!< V, then the normalised h_perp
    matrix d_factor;  //!< F, or R_B within a step
    matrix d_image;   //!< R_A U, or R_A within a step
    matrix d_upsilon; //!< (17)
    column d_parts;   //!< d, then the norm of h_perp
    column d_scratch;
    std::vector<givens> d_rotations; //!< G_A
    double d_weight = 0;
    double d_trace = 0;
};

} // namespace gr::chanpred::kernel

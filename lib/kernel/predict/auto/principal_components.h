// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/packed_matrix.h"
#include <optional>

namespace gr::chanpred::kernel {

/*!
 * Tracks the directions across the columns that carry most power. For carriers these are the
 * paths; for antennas, the directions of arrival too. Nothing is assumed about the columns' order.
 *
 * Only covariance * basis is accumulated, so cost and memory grow linearly with the columns.
 */
class principal_components
{
public:
    principal_components(int columns, int count);

    int count() const { return static_cast<int>(d_basis.cols()); }
    void analyse(const gr_complex* row, gr_complex* gains) const { d_analysis.apply(row, gains); }
    void synthesise(const gr_complex* gains, gr_complex* row) const
    {
        d_synthesis.apply(gains, row);
    }

    //! \param gains what analyse() gave for \p row
    void learn(const gr_complex* row, const gr_complex* gains);
    int pending_rows() const { return d_pending; }
    //! True when the latest rows hold much that the basis misses, and earlier ones did not.
    bool outgrown() const;

    /*!
     * Starts to move the basis to what was learned, keeping each component near its old self. The
     * work comes in steps, so that no one row pays for it all; learn() must wait until it is done.
     * \param new_share how much the pending rows count against all earlier ones, 0 to 1
     */
    void begin_revision(double new_share);
    bool revising() const { return d_step != step::idle; }
    //! After the last step, returns the map from old gains to new.
    std::optional<packed_matrix> continue_revision();

    //! Mean energy per row of each component, as of the last revision.
    const Eigen::VectorXd& powers() const { return d_powers; }
    //! Mean energy per row outside the basis.
    double missed_energy() const { return d_missed; }
    //! True if the weakest component stands out from the rest, so that more would find more.
    bool crowded() const;

    //! Adds components and leaves the others as they are; the new ones find their directions at the
    //! next revision.
    void widen(int count);

private:
    enum class step { idle, factorise, whiten, decompose, combine, compare, adopt };

    void adopt(matrix basis);
    packed_matrix adopt_directions();

    step d_step = step::idle;
    double d_lift = 0;
    matrix d_tall;   //!< [column][component]: what the steps have made of the moments so far
    matrix d_square; //!< [component][component]: the same
    Eigen::VectorXd d_new_powers;

    matrix d_basis;
    Eigen::VectorXd d_powers;
    packed_matrix d_analysis;
    packed_matrix d_synthesis;
    packed_matrix d_moments; //!< sum of row * adjoint(gains) over the pending rows
    int d_pending = 0;
    double d_pending_missed = 0;
    double d_recent_missed = 0;
    double d_missed = 0;
};

} // namespace gr::chanpred::kernel

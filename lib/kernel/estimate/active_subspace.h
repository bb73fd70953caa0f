// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "component_fit.h"
#include <optional>

namespace gr::chanpred::kernel {

//! A change of components that keeps them orthogonal on the pilots.
struct component_rotation {
    matrix gains;           //!< new gains = this * old gains
    matrix functions;       //!< new functions = old functions * this
    Eigen::VectorXd powers; //!< of the new components that are members, with the noise taken off
};

/*!
 * Learns the covariance of a band's components, and finds the few mixtures that carry its power.
 * Only \e members take part: the components that the pilots see about as well as the band does.
 */
class active_subspace
{
public:
    explicit active_subspace(const component_fit& fit);

    const std::vector<int>& members() const { return d_members; }
    //! Goes back to the components as designed.
    void restart();

    //! Takes each component's unsmoothed gain, from a solved fit and the prior that it used.
    void observe(const component_fit& fit, const resonator_bank& prior, double noise, double rate);
    //! \param cycles of the Doppler limit, per observation
    //! \param stale whether power has moved into components that were idle
    bool is_due(double cycles, bool stale) const;
    //! Nothing if it is too early to tell. The caller must apply a result at once.
    std::optional<component_rotation> rotate(const component_fit& fit, double cycles);

private:
    int size() const { return static_cast<int>(d_members.size()); }
    double looks() const { return d_weight * d_weight / d_squared_weight; }
    matrix signal_covariance() const;
    void sort_by_delay(Eigen::Ref<matrix> directions) const;

    std::vector<int> d_members;
    double d_pilot_energy = 0; //!< per period; gains are scaled to it, which whitens the noise
    matrix d_directions;       //!< the present members in terms of the designed ones; unitary
    std::vector<pack> d_gains, d_covariance; //!< [column][pack of rows], lower triangle
    Eigen::VectorXd d_noise;
    double d_weight = 0, d_squared_weight = 0;
    double d_count = 0; //!< mean observations per symbol
    uint64_t d_observed = 0, d_examined_at = 0;
    bool d_rotated = false;
};

} // namespace gr::chanpred::kernel

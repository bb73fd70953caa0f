// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"

namespace gr::chanpred::kernel {

//! Squared errors. A std::vector of bare `floats` would drop their alignment.
struct lane_errors {
    floats power{};
};

/*!
 * Shares trust among rival predictors by their running error, separately in each of 16 lanes.
 *
 * These are exponential weights, with errors measured against the recent best. No expert falls
 * further behind than a fixed regret, so one that becomes right is soon trusted again.
 *
 * This is the bank's private choice among some 30 weight vectors. A blender would need 465
 * cross-moments and a solve in each lane, where this needs 30 errors for all 16 lanes at once.
 */
class expert_mix
{
public:
    //! \param favourite the expert that is trusted before any has been scored
    expert_mix(int experts, int favourite);

    /*!
     * \param errors [experts] squared errors of one round
     * \param evidence how much a round counts in each lane; 0 leaves the lane as it is
     */
    void score(const lane_errors* errors, const floats& evidence);

    //! Withdraws all trust from this expert and the later ones, which must then earn it again.
    void dismiss_from(int expert);

    //! In each lane these add up to 1 over the experts.
    const floats& share(int expert) const { return d_experts[expert].share; }
    //! False if the expert has no share in any lane.
    bool trusted(int expert) const { return d_experts[expert].trusted; }

    struct standing {
        floats regret{};
        floats error{}; //!< running mean
        floats share{};
        bool trusted = false;
    };

private:
    std::vector<standing> d_experts;
    floats d_rounds{};
};

} // namespace gr::chanpred::kernel

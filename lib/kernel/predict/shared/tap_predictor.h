// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

struct learner_setup {
    int columns;
    int order;
    int factor;               //!< rows per tap
    double samples_per_block; //!< successive samples overlap, so this many tell as much as one
    double memory;            //!< samples over which the past fades by 1/e
};

//! Finds for each column the weights that make sum(weight * tap) near the target.
class tap_learner
{
public:
    virtual ~tap_learner() = default;

    //! \p taps and \p weights are [packs][order], \p targets [packs]. The weights start at 0.
    virtual void learn(const pack* taps, const pack* targets, pack* weights) = 0;

    //! For tap_target::next_block: the horizons to derive from the \p learned weights, in rows.
    virtual void set_horizons(const std::vector<int>& /*horizons*/, const pack* /*learned*/) {}

    //! The [packs][order] weights that predict at a horizon.
    virtual const pack* weights_for(int /*horizon*/, const pack* learned) const { return learned; }
};

//! What a learner is taught. Its target is this, less the newest tap.
enum class tap_target : uint8_t {
    horizon,    //!< the row at the horizon, so each horizon has its own learner
    next_block, //!< the next tap, so one learner serves every horizon
};

using learner_factory = std::unique_ptr<tap_learner> (*)(const learner_setup&);

/*!
 * A transversal filter for each column and horizon, whose weights a tap_learner sets.
 *
 * The taps are means of successive blocks of rows. The newest block always ends at the latest row,
 * so one set of weights serves every row.
 */
std::unique_ptr<prediction_method> make_tap_predictor(const method_setup& setup,
                                                      learner_factory make_learner,
                                                      tap_target target = tap_target::horizon);

constexpr int default_tap_order = 16;

//! An upper estimate of its peak bytes, given those of a learner of some order for one column.
uint64_t tap_predictor_memory(const method_size& size, uint64_t (*learner_bytes)(int order));

} // namespace gr::chanpred::kernel

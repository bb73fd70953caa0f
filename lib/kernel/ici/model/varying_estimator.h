// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "varying_channel.h"
#include <gnuradio/chanpred/kernel/ici_equalizer.h>

namespace gr::chanpred::kernel {

class ici_operator;

//! Running levels that the equaliser measures. Symbols are scaled so that both are of order 1 or
//! less.
struct signal_levels {
    float channel_power; //!< mean |response|^2
    float noise;         //!< per received carrier, without the interference between carriers
};

//! What the detector made of a symbol. Arrays are [fft_len].
struct detection {
    const gr_complex* means;    //!< of what was sent: soft decisions, pilots, and 0 elsewhere
    const float* variances;     //!< of those means
    const gr_complex* residual; //!< received - channel * means
    float reliability;          //!< 1 if the decisions are sure, 0 if they tell nothing
    ici_operator& channel_operator;
    const gr_complex* estimates; //!< unbiased, before any decision
    const constellation& points;
};

/*!
 * One way to estimate a varying_channel. For each symbol the equaliser calls push(). Then, unless
 * the symbol from lookahead() pushes ago was lost, it calls for that one estimate(), refine() once
 * per iteration, and conclude().
 */
class varying_estimator
{
public:
    virtual ~varying_estimator() = default;

    virtual int terms() const = 0;
    virtual int lookahead() const = 0;
    virtual int default_iterations() const = 0;
    //! Whether the method prescribes the linear MMSE detector, which cancels no decisions.
    virtual bool wants_linear_detector() const { return false; }
    //! Whether iterations that would gain little may be left out.
    virtual bool stops_when_settled() const { return false; }

    /*!
     * \param received [fft_len] finite values; null if the symbol was lost
     * \param symbol its place in the grid's pattern
     */
    virtual void push(const gr_complex* received, uint64_t symbol) = 0;
    virtual void estimate(const signal_levels& levels, varying_channel& channel) = 0;
    //! Improves \p channel from the decisions that were made with it.
    virtual void
    refine(const signal_levels& levels, const detection& found, varying_channel& channel) = 0;
    //! The final decisions on the symbol, for later symbols to use.
    virtual void conclude(const signal_levels& levels,
                          const detection& found,
                          const varying_channel& channel) = 0;
    //! Forgets the channel: after a retune, a long gap or a change of scale.
    virtual void reset() = 0;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ici/model/varying_estimator.h"

namespace gr::chanpred::kernel {

struct channel_limits {
    double doppler; //!< Hz
    double delay;   //!< seconds
};

//! The limits that a grid's pilots and a method can bear, and the estimator for any of them.
class limit_range
{
public:
    using factory = std::unique_ptr<varying_estimator> (*)(const ofdm_grid&,
                                                           const ici_equalizer::settings&);

    //! \throws std::invalid_argument if the method refuses the settings whatever is learned
    limit_range(const ofdm_grid& grid, const ici_equalizer::settings& chosen, factory make);

    //! A limit that was given is the same in all three.
    const channel_limits& least() const { return d_least; }
    const channel_limits& most() const { return d_most; }
    //! Wide enough for most channels, and narrow enough to decide the data and learn from them.
    const channel_limits& opening() const { return d_opening; }
    //! Limits around the opening ones, the likeliest first, to try when those fail.
    std::vector<channel_limits> ladder() const;

    //! Lowers the Doppler of \p limits until the method takes them. All have the same lookahead.
    std::unique_ptr<varying_estimator> design(channel_limits& limits) const;

private:
    std::unique_ptr<varying_estimator> make(const channel_limits& limits) const;
    //! Null if the method refuses them.
    std::unique_ptr<varying_estimator> attempt(const channel_limits& limits) const;
    //! Shortens \p delay until the method takes it at the least Doppler.
    std::unique_ptr<varying_estimator> design_slowest(double& delay) const;

    ofdm_grid d_grid;
    ici_equalizer::settings d_chosen;
    factory d_make;
    channel_limits d_least, d_opening, d_most;
    double d_ladder_delay = 0; //!< the opening delay, if the pilots bore it at the opening Doppler
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "delay_profile.h"
#include "doppler_moments.h"
#include "limit_range.h"

namespace gr::chanpred::kernel {

//! Decides, from the symbols equalised so far, when the limits are to change and to what.
class limit_learner
{
public:
    limit_learner(const ofdm_grid& grid, const limit_range& range);

    //! Forgets the evidence, and goes back to the opening limits.
    void restart();
    //! For a symbol that was lost.
    void skip() { d_motion.skip(); }
    //! \return whether wanted() has changed
    bool observe(const varying_channel& channel, const detection& found);
    channel_limits wanted() const { return { d_doppler.value, d_delay.value }; }

    //! Whether this symbol's noise gives cause to try the opening limits on it.
    bool doubts(float noise, float reliability);

private:
    static constexpr int block_length = 16; //!< symbols between decisions

    //! Rises at once, and falls only when the need has stayed low, since a change costs a design.
    struct held_limit {
        double least, most;
        double value = 0;
        int low_blocks = 0;  //!< in a row
        double low_need = 0; //!< the greatest in those

        //! \param margin is added to the need \param slack a fall by less is not worth making
        bool follow(double need, double margin, double slack, bool settling);
    };

    double d_symbol_rate;
    channel_limits d_opening;
    delay_profile d_profile;
    doppler_moments d_motion;
    held_limit d_doppler, d_delay;
    uint64_t d_symbols = 0;
    float d_usual_noise = 0;
    int d_since_doubt = 0;
};

} // namespace gr::chanpred::kernel

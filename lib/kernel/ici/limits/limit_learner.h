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
    //! The same, because they did better. If that recurs, they are kept for longer each time.
    void fall_back();
    //! Forgets the evidence, since these limits proved better than those that gave it.
    void start_from(const channel_limits& limits);
    //! For a symbol that was lost.
    void skip() { d_motion.skip(); }
    //! \param cost symbol_solver::cost() over the signal's power
    //! \return whether wanted() has changed
    bool observe(const varying_channel& channel, const detection& found, float cost);
    channel_limits wanted() const { return { d_doppler.value, d_delay.value }; }

    //! Whether this symbol's noise gives cause to try the opening limits on it.
    bool doubts(float noise);
    //! The next limits to try while the decisions are too poor to learn from; mostly none.
    std::optional<channel_limits> next_guess();

private:
    static constexpr int block_length = 16; //!< symbols between decisions

    //! Rises at once, and falls only when the need has stayed low, since a change costs a design.
    struct held_limit {
        double least, most;
        double value = 0;
        int low_blocks = 0;   //!< in a row
        double low_value = 0; //!< the greatest in those

        //! \param ample what to change to \param slack a fall by less is not worth making
        bool follow(double need, double ample, double slack, bool settling);
    };

    bool follow_evidence();

    double d_symbol_rate;
    double d_samp_rate;
    channel_limits d_opening;
    delay_profile d_profile;
    doppler_moments d_motion;
    held_limit d_doppler, d_delay;
    uint64_t d_symbols = 0;
    float d_usual_noise = 0;
    int d_since_doubt = 0;
    int d_hold = 0; //!< blocks for which the limits are to stay as they are
    int d_last_hold = 0;

    int d_poor_symbols = 0; //!< in the open block
    bool d_poor = true;     //!< most decisions of the last block were
    std::vector<channel_limits> d_ladder;
    size_t d_rung = 0;          //!< the next to try; past the end when there is no search
    uint64_t d_search_wait = 0; //!< blocks until a search may begin
    uint64_t d_search_gap = 0;  //!< the wait after the next search
};

} // namespace gr::chanpred::kernel

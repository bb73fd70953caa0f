// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_tracker.h"
#include "data_observer.h"

namespace gr::chanpred::kernel {

/*!
 * Runs a second tracker on pilots and data, beside one that sees only pilots and so cannot be
 * misled. The second is used while it predicts the pilots better, and starts again as a copy of the
 * first when the two part.
 */
class aided_tracker
{
public:
    aided_tracker(channel_tracker from_pilots, data_observer observer, int fft_len);

    //! The tracker whose estimate was last given out.
    const channel_tracker& in_use(const channel_tracker& from_pilots) const
    {
        return d_running && d_preferred ? d_tracker : from_pilots;
    }

    void restart();
    void advance(uint64_t symbols);
    //! Starts again from the pilots' tracker at the next symbol.
    void resynchronise() { d_running = false; }

    /*!
     * Takes the symbol, and may write the better estimate to \p response and \p variance.
     * \param from_pilots has taken this symbol
     * \param pilots this symbol's, in ascending bins and not rescaled
     * \param variance may be null if \p from_pilots found nothing in this symbol
     * \return whether it wrote them; if not, the estimate from pilots is the better
     */
    bool improve(channel_tracker& from_pilots,
                 const std::vector<observation>& pilots,
                 const data_symbol& data,
                 double pilot_power,
                 gr_complex* response,
                 float* variance);

private:
    void compare_on_pilots(const channel_tracker& from_pilots,
                           const std::vector<observation>& pilots);
    bool has_diverged(const gr_complex* response, const float* variance) const;

    channel_tracker d_tracker;
    data_observer d_observer;
    std::vector<observation> d_from_data, d_seen;
    std::vector<gr_complex> d_response;
    std::vector<float> d_variance;
    bool d_running = false;
    bool d_preferred = false;
    int d_pause = 0;
    double d_advantage = 0; //!< recent misfit saved on the pilots, in units of the noise
    double d_scatter = 0;   //!< the variance that chance gives that
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/tracking/lock_monitor.h"
#include "kernel/tracking/response_match.h"
#include "kernel/tracking/step_detector.h"
#include <array>

namespace gr::chanpred::kernel::lte {

/*!
 * Decides from each subframe's reference signals whether the lock is in doubt. A fade can raise a
 * doubt too, so the front end settles it with a search.
 */
class lock_watch
{
public:
    explicit lock_watch(int fft_len);

    struct subframe {
        const gr_complex* response; //!< [fft_len]
        double energy;
        double coherence; //!< squared, between its two slots
        int pilots;       //!< in a slot
        double placement; //!< 0 to 1: how well its paths lie where they used to
        bool frequency_stepped;
        double symbols; //!< since the last one
    };
    //! False if the loops should not learn from this subframe.
    bool measure(const subframe& seen);

    bool doubts() const { return d_doubts; }
    //! The timing has stepped for certain, though perhaps too little for a search to see.
    bool stepped() const { return d_stepped; }
    //! The reference signals are missing.
    bool is_gone() const { return d_coherence.lost(); }
    bool is_weak() const { return d_coherence.quality() < 0.3; }

    //! \param confirmed a search has found the cell where it should be
    void dismiss(bool confirmed);

private:
    bool timing_stepped(const subframe& seen);

    int d_fft_len;
    //! The last two subframes. A step inside one blurs it, so each is compared with the last but
    //! one.
    std::array<response_match, 2> d_earlier;
    std::array<double, 2> d_energies{};
    size_t d_older = 0;
    double d_mean_energy = 0;
    double d_usual_match = 0;
    double d_subframes = 0;
    step_detector d_timing_steps{ 0.4 }; //!< samples at the base rate
    lock_monitor d_coherence{ 3 };
    lock_monitor d_placement{ 3 };
    double d_quiet_symbols = 0; //!< for which the last search still answers
    bool d_confirmed = false;
    bool d_doubts = false;
    bool d_stepped = false;
};

} // namespace gr::chanpred::kernel::lte

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::chanpred::kernel {

/*!
 * Watches any measure of lock that is near 1 on a clean signal and near 0 when timing or frequency
 * is wrong, such as the coherence of prefixes or of pilots. It judges each value against the
 * signal's own usual one, so a weak signal is not taken for a lost one.
 */
class lock_monitor
{
public:
    //! \param patience poor measurements in a row that mean that the lock is lost
    explicit lock_monitor(int patience = 3) : d_patience(patience) {}

    //! \param deviation the RMS of \p quality when there is no lock
    void measure(double quality, double deviation = 0)
    {
        const bool poor = quality < d_usual / 2 && d_usual - quality > 3 * deviation;
        d_poor = poor ? std::min(d_poor + 1, d_patience) : 0;
        d_count = std::min(d_count + 1, 32.0);
        // Slowly while it is poor, so that a signal which stays weaker is accepted in the end.
        d_usual += (quality - d_usual) / (poor ? 128 : d_count);
    }

    bool lost() const { return d_poor >= d_patience; }
    //! The running mean of the measure.
    double quality() const { return d_usual; }
    //! Call after acquiring again.
    void restart() { d_usual = d_count = d_poor = 0; }

private:
    int d_patience;
    int d_poor = 0;
    double d_usual = 0;
    double d_count = 0;
};

} // namespace gr::chanpred::kernel

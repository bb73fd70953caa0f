// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {

/*!
 * Checks the losses that a radio's time stamps claim against the signal. A signal that has kept a
 * steady beat must still be on it after a loss of the right length.
 */
class loss_audit
{
public:
    void claim_loss() { d_claimed = true; }

    /*!
     * Call for each timing measurement. True if it shows that the last claim was wrong.
     * \param in_step the signal is a whole number of its periods on, with the claimed loss counted
     * \param adjacent that number is the least possible, so the sender did not pause
     */
    bool contradicted_by(bool in_step, bool adjacent)
    {
        constexpr int steady = 4;
        if (!std::exchange(d_claimed, false)) {
            d_beats = adjacent ? std::min(d_beats + 1, steady) : 0;
            return false;
        }
        if (d_beats < steady)
            return false;
        d_wrong = in_step ? 0 : d_wrong + 1;
        return !in_step;
    }

    //! False after two wrong claims in a row. One may be a sender that restarted during the loss.
    bool trusted() const { return d_wrong < 2; }

private:
    bool d_claimed = false;
    int d_beats = 0;
    int d_wrong = 0;
};

} // namespace gr::chanpred::kernel

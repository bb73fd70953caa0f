// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demodulator.h"

namespace gr::chanpred::kernel {

/*!
 * Follows the frequency offset. Fading looks like an offset too, and a loop that chased it would
 * put unpredictable phase on the channel. So the average is long, and the oscillator's frequency is
 * smoothed.
 */
class carrier_loop
{
public:
    /*!
     * \param symbol_len samples, prefix included
     * \param worth how many measurements \p frequency is as good as
     */
    carrier_loop(double frequency, int64_t now, double symbol_len, double worth = 1);

    const oscillator& mixer() const { return d_mixer; }

    /*!
     * \param turn the correlation of two responses that were \p lag samples apart
     * \param symbols since the last measurement
     */
    void measure(complex128 turn, double lag, double symbols);

    //! Call once per symbol.
    void advance(int64_t now);

private:
    oscillator d_mixer;
    double d_symbol_len;
    double d_target;
    double d_smoothed;
    double d_strength = 0;
    double d_recent_error = 0;
    double d_measurements;
    double d_age = 0; //!< symbols
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "oscillator.h"
#include "step_detector.h"

namespace gr::chanpred::kernel {

/*!
 * Follows the frequency offset. Fading looks like an offset too, and a loop that chased it would
 * put unpredictable phase on the channel. So the average is long, and the oscillator's frequency is
 * smoothed.
 *
 * Noise and fading are circular: they change the level between two responses as much as the phase.
 * An offset turns the phase alone. So the level's scatter says how large an error is a step, even
 * if steps come with every measurement.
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

    enum class verdict : uint8_t {
        drift,   //!< give it to measure()
        step,    //!< restart()
        damaged, //!< something hit one of the two responses: leave it out
    };
    /*!
     * Call once for each measurement, before measure(), which has the same first arguments. Sum the
     * turns and the energies over the antennas.
     * \param growth the energy of the later response over that of the earlier
     */
    verdict judge(complex128 turn, double lag, double growth);

    //! The frequency that one measurement shows, in cycles per sample; it wraps at 1 / lag.
    double frequency_of(complex128 turn, double lag) const
    {
        return d_mixer.frequency + std::arg(turn) / (2 * pi * lag);
    }
    //! The RMS rate, in cycles per sample, at which noise and fading seemed to turn the last one.
    double deviation() const { return d_deviation; }

    //! Forgets the frequency, and keeps what it knows of the scatter.
    void restart(double frequency, int64_t now);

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

    step_detector d_steps;
    double d_swing = 0;  //!< the variance of the level's rate, in the units of a frequency
    double d_judged = 0; //!< measurements in d_swing
    double d_deviation = 0;
};

} // namespace gr::chanpred::kernel

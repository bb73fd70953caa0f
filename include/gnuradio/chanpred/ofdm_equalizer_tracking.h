// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/constellation.h>
#include <gnuradio/chanpred/ofdm_grid.h>
#include <gnuradio/digital/ofdm_equalizer_base.h>
#include <optional>

namespace gr::chanpred {

/*!
 * \brief Takes the place of digital::ofdm_equalizer_simpledfe in
 * digital::ofdm_frame_equalizer_vcvc, and tracks the channel through each frame on pilots and
 * decisions.
 *
 * The initial taps stand for the response one symbol before the frame. Without any, they are 1.
 * The noise, Doppler and delay statistics are learned across frames, and reset() keeps them,
 * because the frame equaliser calls it for every frame. A frame that they do not suit is tracked
 * without them. Pilots that contradict the signal are left out, with one warning. Unused carriers
 * come out as 0.
 */
class CHANPRED_API ofdm_equalizer_tracking : public digital::ofdm_equalizer_base
{
public:
    using sptr = std::shared_ptr<ofdm_equalizer_tracking>;
    using ofdm_equalizer_base::ofdm_equalizer_base;

    /*!
     * \param fft_len carriers per symbol
     * \param points the data's constellation, at the scale that was sent
     * \param occupied_carriers, pilot_carriers, pilot_symbols as given to the carrier allocator;
     *        the pilots' lists may be empty
     * \param symbols_skipped the place of each frame's first symbol in those lists
     * \param input_is_shifted whether DC is at fft_len / 2, in frames and taps alike
     * \param enable_soft_output whether to leave the symbols unsliced
     * \param cp_len the longest span of the paths, in samples; by default fft_len / 4
     * \throws std::invalid_argument naming the rule that a parameter breaks
     */
    static sptr make(int fft_len,
                     const kernel::constellation& points,
                     const ofdm_grid::carrier_sets& occupied_carriers,
                     const ofdm_grid::carrier_sets& pilot_carriers = {},
                     const ofdm_grid::value_sets& pilot_symbols = {},
                     int symbols_skipped = 0,
                     bool input_is_shifted = true,
                     bool enable_soft_output = false,
                     std::optional<int> cp_len = std::nullopt);

    //! The learned limit, in cycles per symbol, any frequency offset included.
    virtual double doppler() const = 0;
    //! Noise and interference per received carrier; 0 before any frame.
    virtual double noise_power() const = 0;
    //! Whether the signal has lately contradicted the pilots, so that they are not in use.
    virtual bool pilots_contradicted() const = 0;
};

} // namespace gr::chanpred

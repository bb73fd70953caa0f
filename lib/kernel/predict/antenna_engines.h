// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "engine.h"
#include "score/antenna_blend.h"
#include <deque>

namespace gr::chanpred::kernel {

/*!
 * Predicts each antenna alone, and moves that towards a joint prediction as far as it has helped.
 *
 * Antennas may differ in level, noise, Doppler, delays, steps and losses, and any of these can
 * mislead an engine that sees them all. So each has a whole engine that sees no other antenna.
 * An antenna that has gone silent, or shows only noise while another shows a channel, is dead, and
 * is kept from the joint engine until it recovers.
 */
class antenna_engines
{
public:
    //! Of a method's usual memory, what the joint engine may take. The antennas divide the rest.
    static constexpr double joint_memory_share = 0.5;

    //! False for one antenna, for hold, and if the engines would not fit the memory budget.
    static bool suit(const predictor::settings& chosen);
    //! An upper estimate of the peak bytes, with the joint engine's.
    static uint64_t memory(const predictor::settings& chosen);

    explicit antenna_engines(const predictor::settings& chosen);

    void follow_horizons(const predictor::settings& chosen);

    //! As prediction_engine::take(). The \p joint engine is given the antennas that are alive.
    void
    take(const gr_complex* gains, const float* variance, double elapsed, prediction_engine& joint);

    /*!
     * Call once after each take() for each horizon.
     * \param given [columns] the variance of the gains, or null
     * \param prediction, variance [columns] the joint engine's, which are replaced by the blend's
     */
    void blend(size_t index, const float* given, gr_complex* prediction, float* variance);

    //! For each horizon, the blend's latest variance over the joint engine's.
    const std::vector<double>& error_ratios() const { return d_error_ratios; }

private:
    struct antenna {
        explicit antenna(const predictor::settings& chosen, double memory_share);

        prediction_engine engine;
        std::vector<antenna_blend> blends; //!< [horizon]
        std::vector<gr_complex> frame;     //!< of the latest row
        uint64_t silent_rows = 0; //!< the latest, of those in which another antenna was heard
        bool heard = false;       //!< ever
        bool dead = false;
    };

    void note_silence(const gr_complex* gains);
    //! True if an antenna has died.
    bool review();

    predictor::settings d_settings; //!< of one antenna
    std::deque<antenna> d_antennas; //!< engines cannot move
    uint64_t d_rows = 0;
    std::vector<gr_complex> d_living; //!< a row, with 0 for the dead
    std::vector<gr_complex> d_prediction;
    std::vector<float> d_variance;
    std::vector<double> d_error_ratios;
};

} // namespace gr::chanpred::kernel

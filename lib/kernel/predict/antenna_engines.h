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

    //! As prediction_engine::take(), for a row of all the antennas.
    void take(const gr_complex* gains, const float* variance, double elapsed);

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
    };

    predictor::settings d_settings; //!< of one antenna
    std::deque<antenna> d_antennas; //!< engines cannot move
    std::vector<gr_complex> d_prediction;
    std::vector<float> d_variance;
    std::vector<double> d_error_ratios;
};

} // namespace gr::chanpred::kernel

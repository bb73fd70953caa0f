// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_fit.h"
#include "expert_mix.h"
#include "kernel/predict/shared/least_squares.h"

namespace gr::chanpred::kernel {

/*!
 * Chooses the output weights of a cascade for 16 columns.
 *
 * The candidates are silence, hold, the running means, the band fits, and least-squares fits of
 * several sizes to the data. All are linear in the features, so their mixture is one set of weights
 * and costs one sum per row. They are compared in occasional trials: each predicts from a snapshot
 * of the features, and is scored when the row that it predicted arrives.
 */
class weight_panel
{
public:
    /*!
     * \param per_column learn and mix for each lane alone too; if not, all get the same weights
     * \param errors_add_up lanes too weak to matter to the sum of errors need not learn
     * \param horizons how many there are
     * \param trials how many can be open at once
     */
    weight_panel(
        const cascade& bank, bool per_column, bool errors_add_up, int horizons, int trials);

    void set_band_fit(int horizon, const matrix& weights);

    /*!
     * Starts from another panel's trust in each candidate.
     * \param same whether the two horizons are equally far, so that learned weights carry over too
     */
    void inherit(int horizon, const weight_panel& other, int other_horizon, bool same);

    //! [features] for the horizon with this index.
    const pack* weights(int horizon) const { return d_horizons[horizon].blend.data(); }

    //! \param usable 1 in the lanes that hold a column, else 0
    void open_trial(int trial, const pack* features, const floats& usable);
    void judge(int trial, int horizon, const pack& arrived);

    enum class phase {
        filling,   //!< the sections still hold their start-up, so samples soon go stale
        after_gap, //!< a rise in the error is no sign that the channel has changed
        steady,
    };
    //! Learns from a trial that was judged at every horizon.
    void close_trial(int trial, phase now);

    //! The mixture's running error power, summed over lanes and horizons; 0 until it is known.
    float recent_error() const { return d_closed < quick_trials ? 0 : lane_sum(d_recent_error); }

    //! Slow means at the last horizon, summed over lanes. The first is of each lane's best
    //! candidate that is not fitted to the data.
    float unlearned_error() const;
    float mixture_error() const { return lane_sum(d_mixture_error); }

    //! An upper estimate of the bytes held.
    static uint64_t bytes(int features, bool per_column, int horizons, int trials);

private:
    static constexpr uint64_t quick_trials = 12;

    struct horizon_state {
        std::vector<pack> candidates; //!< [candidate][feature]
        std::vector<pack> blend;      //!< [feature]
        expert_mix mix;
        //! Added to the errors of fits not yet solved, or their zero weights would earn trust.
        std::vector<lane_errors> handicaps;
    };

    struct trial_state {
        std::vector<pack> sample;  //!< the features, then what arrived at each horizon
        std::vector<pack> guesses; //!< [horizon][candidate]
        floats usable{};
        floats error{}; //!< of the mixture, summed over the horizons
    };

    pack* candidate(int horizon, int index);
    void refit(least_squares& fit, int first_candidate, int first_lane, int end_lane);
    void refit_in_turn();
    void average_errors(const floats& mixture, const floats& counted);
    void blend(horizon_state& state) const;

    int d_features;
    bool d_per_column;
    bool d_errors_add_up;
    std::vector<int> d_orders;  //!< sizes of the least-squares fits
    std::vector<int> d_lengths; //!< features that each candidate uses
    std::vector<horizon_state> d_horizons;
    std::vector<trial_state> d_trials;
    std::vector<lane_errors> d_errors;
    std::vector<gr_complex> d_sample;

    least_squares d_pooled_fit;
    std::vector<least_squares> d_lane_fits;
    std::vector<lane_errors> d_unlearned_errors;
    floats d_mixture_error{};
    floats d_powers{};
    floats d_recent_error{};
    floats d_settled_error{};
    uint64_t d_closed = 0;
    uint64_t d_calm_trials = 0; //!< since a gap or a change in most lanes
    int d_next_lane = 0;
    std::array<bool, lanes> d_has_new_samples{}; //!< samples since the lane's last refit
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "doppler_esprit.h"
#include "kernel/predict/score/blender.h"
#include <array>
#include <vector>

namespace gr::chanpred::kernel {

/*!
 * Predicts the gain of one path as a sum of rays. The amplitudes are refitted at every sample,
 * with several memories at once: a long one suits steady rays, a short one drifting or dense rays.
 * The fits, hold and zero are blended by their recent errors.
 */
class path_predictor
{
public:
    //! Samples, times the stride, that refit() can put to use.
    static constexpr int useful_history = 640;

    explicit path_predictor(int most_rays) : d_finder(most_rays) {}

    //! \param leads how many samples ahead to predict; each is 1 or more
    void set_leads(const std::vector<int>& leads);

    //! Begins to update the rays, as doppler_esprit::begin(). Each \p history ends with the sample
    //! last given to add().
    void begin_search(const column& history, int stride, double noise);
    bool searching() const { return d_finder.busy(); }
    effort search() { return d_finder.work(); }
    //! Puts the rays that the search found to use.
    effort refit(const column& history);

    //! The gains from now on are those of another mixture of rays.
    void forget_subspace() { d_unsearched = INT32_MAX; }

    void add(std::complex<double> gain);

    //! The gain \p offset samples, at most about one, beyond lead number \p index.
    std::complex<double> forecast(size_t index, double offset) const
    {
        return d_leads[index].value + offset * d_leads[index].slope;
    }

    //! The recent error power at the lead where it is least; 0 until one is scored.
    double error() const;

    //! An upper estimate of the bytes held.
    static uint64_t bytes(int most_rays, int leads);

private:
    static constexpr int fits = 5;
    static constexpr int experts = fits + 2; //!< the fits, hold and zero

    struct lead_state {
        explicit lead_state(int samples);

        int lead;
        int spacing;          //!< samples between the predictions that are scored
        matrix value_weights; //!< [ray][fit], applied to d_sums
        matrix slope_weights;
        std::array<gr_complex, experts> values{};
        std::complex<double> value; //!< of the blend
        std::complex<double> slope; //!< per sample
        blender blend;
        int scored = 0;
        double usual_error = 0;
        double error_ratio = 0; //!< recent errors over the usual one
    };

    column since_turn(const column& history) const;
    void aim(lead_state& view) const;
    void guess(lead_state& view) const;
    void mix(lead_state& view) const;
    void score(lead_state& view);
    void watch_for_turn(lead_state& view, double error);

    doppler_esprit d_finder;
    int d_stride = 1;
    int64_t d_unsearched = INT32_MAX; //!< samples
    int64_t d_since_turn = INT32_MAX; //!< samples
    Eigen::VectorXd d_frequencies;
    matrix d_poles = matrix(0, fits);   //!< [ray][fit]
    matrix d_sums = matrix(0, fits);    //!< the past gains, filtered by each pole
    std::array<matrix, fits> d_factors; //!< Cholesky factors of the normal equations
    std::complex<double> d_latest;
    std::vector<lead_state> d_leads;
};

} // namespace gr::chanpred::kernel

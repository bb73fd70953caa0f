// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gap_tracker.h"

namespace gr::chanpred::kernel {

//! Sets each prior's noise to \p share of half the mean square step between its measured gains,
//! which would be all of it if the channel stood still.
void guess_noise(const row_history& rows,
                 size_t depth,
                 double share,
                 std::vector<column_prior>& priors);

/*!
 * Finds the Doppler band for a gap_tracker by maximum likelihood: each candidate tracks the recent
 * rows of a few columns. Unlike a periodogram, this needs no even spacing.
 */
class band_search
{
public:
    explicit band_search(size_t columns);

    void add(const timed_row& row);
    void scale_column(size_t column, float factor);
    void forget_rows() { d_rows.clear(); }

    /*!
     * \param priors of all the columns
     * \param thorough try every width, and not only those near the present one
     * \return true if the band changed, which it does only on clear evidence
     */
    bool refit(const std::vector<column_prior>& priors, bool thorough);

    const doppler_band& band() const { return d_best.band; }
    //! The share for guess_noise() that the best candidate ended with.
    double noise_share() const { return d_best.noise_share; }

private:
    struct candidate {
        doppler_band band{ 0, 1e-3 };
        double cost = 0; //!< the negative logarithm of the likelihood
        double noise_share = 1;
    };
    struct closest_pairs {
        double spacing;   //!< rows
        double frequency; //!< their mean Doppler shift
    };

    closest_pairs examine_pairs() const;
    candidate evaluate(const doppler_band& band);
    //! Keeps the band if it beats the best by \p margin.
    bool try_band(doppler_band band, double margin);

    std::vector<size_t> d_watched;
    row_history d_rows;
    std::vector<column_prior> d_priors;
    gap_tracker d_tracker;
    candidate d_best;
    double d_narrowest = 0;
    double d_widest = 0;
};

} // namespace gr::chanpred::kernel

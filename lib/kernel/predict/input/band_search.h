// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gap_tracker.h"

namespace gr::chanpred::kernel {

//! A column's long means.
struct column_moments {
    gr_complex mean;
    float power = 0;
    float samples = 0;
};

//! What a gap_tracker is started with.
struct tracker_model {
    doppler_band band{ 0, 1e-3 };
    bool has_static_part = false;
    //! The noise over its rough bound: half the mean square step between measurements.
    double noise_share = 1;

    //! The column's mean and power under this model.
    column_prior prior(const column_moments& moments) const;
    //! The same with the noise, from the latest \p depth rows.
    column_prior prior(const column_moments& moments,
                       const row_history& rows,
                       size_t depth,
                       size_t column) const;
};

/*!
 * Finds the model for a gap_tracker by maximum likelihood: each candidate tracks the recent
 * rows of a few columns. Unlike a periodogram, this needs no even spacing.
 */
class band_search
{
public:
    explicit band_search(size_t columns);

    void add(const timed_row& row);
    void scale_column(size_t column, float factor);
    void forget_rows()
    {
        d_rows.clear();
        d_best.model.has_static_part = false;
    }

    /*!
     * \param moments of all the columns \param span rows that those were taken over
     * \param thorough try every kind and width, and not only those near the present one
     * \return true if the model changed, which it does only on clear evidence
     */
    bool refit(const std::vector<column_moments>& moments, double span, bool thorough);

    const tracker_model& model() const { return d_best.model; }

private:
    struct candidate {
        tracker_model model; //!< with the noise share that the tracker ended with
        double cost = 0;     //!< the negative logarithm of the likelihood
    };
    struct closest_pairs {
        double spacing;   //!< rows
        double frequency; //!< their mean Doppler shift
    };

    closest_pairs examine_pairs(bool about_mean) const;
    candidate evaluate(const tracker_model& model);
    //! Keeps the model if it beats the best by \p margin.
    bool try_model(tracker_model model, double margin);
    void try_ladder(bool has_static_part);
    bool shows_static_part() const;
    void climb(double step);

    std::vector<size_t> d_watched;
    row_history d_rows;
    std::vector<column_moments> d_moments;
    std::vector<column_prior> d_priors;
    gap_tracker d_tracker;
    candidate d_best;
    double d_span = 0;
    double d_window = 0; //!< the time that d_rows cover
    double d_widest = 0;
};

} // namespace gr::chanpred::kernel

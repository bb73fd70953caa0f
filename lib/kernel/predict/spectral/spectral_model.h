// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "component_spectra.h"
#include "delay_subspace.h"

namespace gr::chanpred::kernel {

/*!
 * What one record says about a channel: its components, and the Doppler spectrum of each.
 *
 * The components are the directions of the delay subspace, or else the columns themselves. All that
 * they do not cover is the remainder: what lies outside the subspace, or every column of a wide row
 * that has none. It is predicted with one filter, from the pooled spectrum.
 */
class spectral_model
{
public:
    //! Fewer rows than this say too little, and the best prediction is the newest row.
    static constexpr int least_rows = 4;

    //! These bound the cost of a fit.
    struct limits {
        int rank;    //!< of the subspace
        int columns; //!< that may each be a component
    };

    struct filter_set {
        wiener_filters components;
        wiener_filters remainder; //!< one filter
    };

    struct prediction {
        matrix channel;           //!< [column, antenna]
        Eigen::MatrixXd variance; //!< the same
    };

    /*!
     * \param record [column, antenna * rows + row], with the rows of \p grid
     * \param beams [element, beam] steering vectors of unit norm, which form a tight frame. The
     *        antennas are panels of so many elements, and each beam gets spectra of its own. If
     *        empty, the antennas are further snapshots of the same spectra.
     */
    spectral_model(doppler_grid grid, const matrix& record, const limits& most, matrix beams = {});
    spectral_model(const spectral_model&) = delete;
    spectral_model& operator=(const spectral_model&) = delete;

    int rows() const { return d_grid.rows(); }
    //! [column, component]; empty if there is no subspace.
    const matrix& basis() const { return d_subspace.basis; }
    bool columns_are_components() const { return d_columns_are_components; }
    //! The spectrum of an average column.
    const component_spectra& pooled() const { return d_pooled; }

    filter_set filters(const prediction_target& target) const;

    /*!
     * The James-Stein factor for a filtered remainder: 0 if noise explains it, and up to 1.
     * \param energy its sum of squares over the columns
     * \param noise_gain the sum of the filter's squared weights
     */
    double remainder_factor(double energy, double noise_gain) const;

    //! Predicts from the record that was fitted.
    prediction predict(const matrix& record, const filter_set& filters) const;

private:
    matrix component_values(const matrix& record) const;
    double
    calibrated_error(const component_spectra& spectra, const wiener_filters& filters, int k) const;
    void add_components(const wiener_filters& filters, prediction& sum) const;
    void add_remainder(const matrix& record, const wiener_filters& filter, prediction& sum) const;

    doppler_grid d_grid;
    Eigen::Index d_columns;
    matrix d_beams;
    delay_subspace d_subspace;
    bool d_columns_are_components;
    matrix d_values; //!< [beam * components + component, snapshot * rows + row]
    component_spectra d_spectra;
    component_spectra d_pooled;
};

} // namespace gr::chanpred::kernel

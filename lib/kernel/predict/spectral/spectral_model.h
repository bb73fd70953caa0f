// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "beam_spectra.h"
#include "delay_subspace.h"
#include "panel_spectra.h"

namespace gr::chanpred::kernel {

/*!
 * What one record says about a channel: its components, and the Doppler spectrum of each.
 *
 * The components are the directions of the delay subspace, or else the columns themselves. All that
 * they do not cover is the remainder: what lies outside the subspace, or every column of a wide row
 * that has none. It is predicted with one filter, from the pooled spectrum.
 *
 * Antennas share the subspace, and are snapshots of the same spectra. On a panel the components
 * have spectra in angle too: joint ones if the record is short and even, else one for each beam.
 */
class spectral_model
{
public:
    //! Fewer rows than this say too little, and the best prediction is the newest row.
    static constexpr int least_rows = 4;

    //! These bound the cost of a fit.
    struct limits {
        int rank;      //!< of the subspace
        int columns;   //!< that may each be a component
        int beams = 0; //!< of all components together
    };

    struct filter_set {
        wiener_filters components;
        wiener_filters remainder; //!< one filter
        //! These take the place of `components`, if the model has them.
        std::vector<panel_filter> panel;
        wiener_filters beams;
    };

    struct prediction {
        matrix channel;           //!< [column, antenna]
        Eigen::MatrixXd variance; //!< the same
    };

    /*!
     * \param record [column, antenna * rows + row], with the rows of \p grid
     * \param earlier the fit to an earlier record of the same stream, to start a panel's from
     */
    spectral_model(doppler_grid grid,
                   const matrix& record,
                   const limits& most,
                   const std::optional<panel_layout>& panel = {},
                   const spectral_model* earlier = nullptr);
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
    void fit_panel(const panel_layout& panel, const limits& most, const spectral_model* earlier);
    prediction predict_components(const filter_set& filters) const;
    prediction predict_panel(const std::vector<panel_filter>& filters) const;
    void add_remainder(const matrix& record, const wiener_filters& filter, prediction& sum) const;

    doppler_grid d_grid;
    Eigen::Index d_columns;
    delay_subspace d_subspace;
    bool d_columns_are_components;
    matrix d_values; //!< [component, antenna * rows + row]
    component_spectra d_spectra;
    component_spectra d_pooled;
    std::optional<panel_spectra> d_panel;
    std::optional<beam_spectra> d_beams;
};

} // namespace gr::chanpred::kernel

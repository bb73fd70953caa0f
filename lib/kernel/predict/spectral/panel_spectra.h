// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "panel.h"
#include "panel_covariance.h"
#include "panel_filter.h"

namespace gr::chanpred::kernel {

/*!
 * A joint spectrum in Doppler and two angles for each component of a panel's record.
 *
 * The likelihood is raised as in component_spectra, but R spans the rows and the elements, so that
 * two clusters within one beam are still told apart. Three things keep that cheap and sound:
 *
 * - R covers only the few directions across the panel that carry a component's power.
 * - The polarisations are rotated to be uncorrelated. They then share a spectrum, each at its SNR.
 * - A cluster of rays has one Doppler spectrum, and spills into the angles and delays beside it. So
 *   each angle keeps its own power, but draws its Doppler shape toward that of its neighbours.
 */
class panel_spectra
{
public:
    //! These bound the cost.
    static constexpr int most_rows = 32;
    static constexpr int most_polarisations = 4;
    static constexpr int most_size = 448; //!< of R

    //! An earlier fit to as many rows of the same stream, which saves half of the iterations.
    struct warm_start {
        const panel_spectra& spectra;
        Eigen::MatrixXd overlap; //!< [component, earlier component] shares of power
    };

    /*!
     * \param grid even; it must outlive this
     * \param values [component, antenna * rows + row], the components in order of delay
     * \param noises [component] the power of the noise in each value, or an upper bound on it
     */
    panel_spectra(const doppler_grid& grid,
                  const panel_layout& panel,
                  const matrix& values,
                  const Eigen::VectorXd& noises,
                  const warm_start* start);
    panel_spectra(const panel_spectra&) = delete;
    panel_spectra& operator=(const panel_spectra&) = delete;

    //! False if some component needs more directions than R may have. Nothing is then fitted.
    bool fitted() const { return d_fitted; }
    //! One for each component.
    std::vector<panel_filter> filters(const prediction_target& target) const;

private:
    struct component {
        matrix analysis;  //!< as in panel_filter
        matrix synthesis; //!< the same
        panel_covariance covariance;
        //! For each polarisation, over its gain: [row * directions + direction, real or imaginary].
        std::vector<Eigen::MatrixXf> snapshots;
        Eigen::VectorXf noises; //!< in those
        Eigen::ArrayXXf power;  //!< [bin, angle]
        double left_out;        //!< the channel's power at one antenna outside the directions
    };

    void separate_polarisations(const std::vector<matrix>& panels, double noise);
    component
    reduce(const panel_layout& panel, const matrix& whole, const matrix& completion, double noise);
    void start_from(const warm_start* start);
    void regularise();
    static void raise_likelihood(component& each);

    const doppler_grid& d_grid;
    real_tones d_time;
    angle_grid d_angles;
    double d_level;          //!< the mean power of the values, which is 1 in all else here
    matrix d_polarisations;  //!< unitary [polarisation, uncorrelated one]
    Eigen::VectorXd d_gains; //!< the power of each uncorrelated one; their mean is 1
    std::vector<component> d_components;
    bool d_fitted = true;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "doppler_grid.h"
#include "kernel/common/linalg.h"
#include <optional>

namespace gr::chanpred::kernel {

//! What each iteration of a fit assumes.
struct spectrum_prior {
    double smoothing; //!< the share of a bin's power that goes to each neighbour
    double pooling; //!< the share of a spectrum, and of its update, that comes from all components
};

struct wiener_filters {
    matrix weights;        //!< [component, row]; the prediction is the sum of weight * value
    Eigen::VectorXd error; //!< its expected power, if the spectrum is right

    //! [component, snapshot] from [component, snapshot * rows + row]
    matrix apply(const matrix& values) const;
};

/*!
 * A Doppler spectrum for each of several components, by maximum likelihood.
 *
 * A component is a Gaussian process: its rows z have the covariance R = A diag(p) A^H + noise I.
 * At the maximum, |a^H R^-1 z|^2 = a^H R^-1 a wherever p is not 0, so each iteration multiplies p
 * by the ratio of the two. The maximum itself is a few lines that fit the noise too. So there are
 * few iterations, and each smooths p and draws it toward the spectrum that the components share.
 */
class component_spectra
{
public:
    /*!
     * \param grid must outlive this
     * \param values [component, snapshot * rows + row]; snapshots are draws of the same process
     * \param noise its power in each value; learned for each component if not given
     */
    component_spectra(const doppler_grid& grid,
                      const matrix& values,
                      std::optional<double> noise,
                      const spectrum_prior& prior);

    int count() const { return static_cast<int>(d_level.size()); }
    double power(int component) const; //!< without the noise
    double noise(int component) const;
    //! The lower triangle of R.
    matrix covariance(int component) const;

    wiener_filters filters(const prediction_target& target) const;

    //! One component, whose spectrum is \p scale times the sum of these, in their mean noise.
    component_spectra pooled(double scale) const;

private:
    //! The components that share the lanes. Each is scaled to unit power.
    struct batch {
        int used = 0;
        std::vector<real_lanes> power; //!< per bin
        real_lanes noise;
    };
    class learner;

    explicit component_spectra(const doppler_grid& grid) : d_grid(&grid) {}

    const doppler_grid* d_grid;
    Eigen::VectorXd d_level; //!< the mean power of each component's values
    std::vector<batch> d_batches;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "component_spectra.h"
#include "panel.h"

namespace gr::chanpred::kernel {

/*!
 * A Doppler spectrum for each beam of each component. It is less accurate than panel_spectra, but
 * its cost grows slowly with the rows and the elements, and the rows may be uneven.
 */
class beam_spectra
{
public:
    //! Two beams per element leave no ray far from a beam's centre.
    static constexpr int beams_per_element = 2;

    //! The arguments are those of panel_spectra, and \p noise that of component_spectra.
    beam_spectra(const doppler_grid& grid,
                 const panel_layout& panel,
                 const matrix& values,
                 const Eigen::VectorXd& noises,
                 std::optional<double> noise);

    //! Its components are numbered beam * components + component.
    const component_spectra& spectra() const { return d_spectra; }
    //! [component, antenna] from the record that was fitted.
    matrix predict(const wiener_filters& filters) const;

private:
    matrix steer(const matrix& values, const Eigen::VectorXd& noises) const;

    int d_rows;
    panel_layout d_panel;
    matrix d_beams;  //!< [element, beam], a tight frame
    matrix d_values; //!< [beam * components + component, polarisation * rows + row]
    component_spectra d_spectra;
};

} // namespace gr::chanpred::kernel

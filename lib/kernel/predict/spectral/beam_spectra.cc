// SPDX-License-Identifier: GPL-3.0-or-later
#include "beam_spectra.h"

namespace gr::chanpred::kernel {
namespace {

//! Chosen on the 3GPP CDL models. Each beam sees scatterers of its own, so none pool.
constexpr spectrum_prior beam_prior{ 0.25, 0 };

} // namespace

beam_spectra::beam_spectra(const doppler_grid& grid,
                           const panel_layout& panel,
                           const matrix& values,
                           const Eigen::VectorXd& noises,
                           std::optional<double> noise)
    : d_rows(grid.rows()),
      d_panel(panel),
      d_beams(angle_grid(panel, beams_per_element).steering),
      d_values(steer(values, noises)),
      d_spectra(grid, d_values, noise, beam_prior)
{}

matrix beam_spectra::steer(const matrix& values, const Eigen::VectorXd& noises) const
{
    const Eigen::Index count = values.rows();
    const int elements = d_panel.elements();
    matrix steered(count * d_beams.cols(), d_panel.polarisations * d_rows);
    for (Eigen::Index k = 0; k < count; ++k) {
        const matrix series = values.row(k).reshaped(d_rows, d_panel.antennas.size());
        const matrix whole =
            product(series, panel_completion(d_panel, series, noises(k)).transpose());
        for (int p = 0; p < d_panel.polarisations; ++p)
            steered(Eigen::seqN(k, d_beams.cols(), count), Eigen::seqN(p * d_rows, d_rows)) =
                product(d_beams.adjoint(), whole.middleCols(p * elements, elements).transpose());
    }
    return steered;
}

matrix beam_spectra::predict(const wiener_filters& filters) const
{
    const Eigen::Index count = d_values.rows() / d_beams.cols();
    const int elements = d_panel.elements();
    const matrix ahead = filters.apply(d_values);
    const matrix synthesis =
        d_beams.transpose() * (static_cast<double>(elements) / static_cast<double>(d_beams.cols()));
    matrix whole(count, d_panel.size());
    for (int p = 0; p < d_panel.polarisations; ++p)
        whole.middleCols(p * elements, elements) =
            product(ahead.col(p).reshaped(count, d_beams.cols()), synthesis);
    return whole(Eigen::all, d_panel.antennas);
}

} // namespace gr::chanpred::kernel

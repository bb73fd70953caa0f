// SPDX-License-Identifier: GPL-3.0-or-later
#include "spectral_model.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

//! Columns from which a wide row without a subspace learns its one spectrum.
constexpr Eigen::Index sampled_columns = 16;

// Chosen on Jakes paths and a few rays, and on the 3GPP CDL models. The paths to one moving
// receiver have much the same Doppler band, whereas each beam sees scatterers of its own.
constexpr spectrum_prior path_prior{ 0.15, 0.55 };
constexpr spectrum_prior beam_prior{ 0.25, 0 };

} // namespace

spectral_model::spectral_model(doppler_grid grid,
                               const matrix& record,
                               const limits& most,
                               matrix beams)
    : d_grid(std::move(grid)),
      d_columns(record.rows()),
      d_beams(std::move(beams)),
      d_subspace(find_delay_subspace(record, rows(), most.rank)),
      d_columns_are_components(basis().size() == 0 && d_columns <= most.columns),
      d_values(component_values(record)),
      d_spectra(d_grid, d_values, d_subspace.noise, d_beams.size() > 0 ? beam_prior : path_prior),
      d_pooled(d_spectra.pooled(
          static_cast<double>(std::max<Eigen::Index>(basis().cols(), 1)) /
          static_cast<double>(d_values.rows() * (basis().size() > 0 ? d_columns : 1))))
{}

matrix spectral_model::component_values(const matrix& record) const
{
    matrix values;
    if (basis().size() > 0)
        values = product(basis().adjoint(), record);
    else if (d_columns_are_components)
        values = record;
    else {
        values.resize(std::min(sampled_columns, d_columns), record.cols());
        for (Eigen::Index k = 0; k < values.rows(); ++k)
            values.row(k) = record.row((2 * k + 1) * d_columns / (2 * values.rows()));
    }
    if (d_beams.size() == 0)
        return values;

    const Eigen::Index count = values.rows();
    const Eigen::Index panel_size = d_beams.rows() * rows();
    matrix steered(count * d_beams.cols(), values.cols() / d_beams.rows());
    for (Eigen::Index panel = 0; panel * panel_size < values.cols(); ++panel) {
        const matrix by_beam = product(values.middleCols(panel * panel_size, panel_size)
                                           .reshaped(count * rows(), d_beams.rows()),
                                       d_beams.conjugate());
        for (Eigen::Index beam = 0; beam < d_beams.cols(); ++beam)
            steered.block(beam * count, panel * rows(), count, rows()) =
                by_beam.col(beam).reshaped(count, rows());
    }
    return steered;
}

spectral_model::filter_set spectral_model::filters(const prediction_target& target) const
{
    return { d_spectra.filters(target), d_pooled.filters(target) };
}

double spectral_model::remainder_factor(double energy, double noise_gain) const
{
    if (basis().size() == 0)
        return 1;
    const auto directions = static_cast<double>(d_columns - basis().cols());
    const double expected =
        d_pooled.noise(0) * noise_gain * (directions + 2 * std::sqrt(directions));
    return energy > expected ? 1 - expected / energy : 0;
}

double spectral_model::calibrated_error(const component_spectra& spectra,
                                        const wiener_filters& filters,
                                        int k) const
{
    const double power = spectra.power(k);
    const double noise = spectra.noise(k);
    const double error = filters.error(k);
    // A spectrum fits its own record better than the future, the more so the fewer values it had.
    // The figures were measured on Jakes paths and on a few rays.
    const double optimism = 0.25 + 8 / std::sqrt(d_values.size());
    // In time alone, a channel too fast for the rows cannot be told from noise.
    const double hidden = d_subspace.noise ? 0 : noise * std::pow(noise / (noise + power), 3);
    return error * (1 + optimism * std::max(0.0, 1 - error / power)) + hidden;
}

spectral_model::prediction spectral_model::predict(const matrix& record,
                                                   const filter_set& filters) const
{
    const Eigen::Index antennas = record.cols() / rows();
    prediction sum{ matrix::Zero(d_columns, antennas), Eigen::MatrixXd::Zero(d_columns, antennas) };
    if (d_columns_are_components || basis().size() > 0)
        add_components(filters.components, sum);
    if (!d_columns_are_components)
        add_remainder(record, filters.remainder, sum);

    // The antennas share their spectra, but a stronger one has more to get wrong.
    const Eigen::ArrayXd powers =
        record.reshaped(d_columns * rows(), antennas).colwise().squaredNorm();
    sum.variance *= (powers / (powers.mean() + 1e-300)).matrix().asDiagonal();
    return sum;
}

void spectral_model::add_components(const wiener_filters& filters, prediction& sum) const
{
    matrix ahead(d_values.rows(), d_values.cols() / rows());
    for (Eigen::Index s = 0; s < ahead.cols(); ++s)
        ahead.col(s) =
            d_values.middleCols(s * rows(), rows()).cwiseProduct(filters.weights).rowwise().sum();
    Eigen::VectorXd error(d_values.rows());
    for (int k = 0; k < error.size(); ++k)
        error(k) = calibrated_error(d_spectra, filters, k);

    if (d_beams.size() > 0) {
        const Eigen::Index elements = d_beams.rows();
        const Eigen::Index count = d_values.rows() / d_beams.cols();
        const matrix synthesis = d_beams.transpose() * static_cast<double>(elements) /
                                 static_cast<double>(d_beams.cols());
        matrix by_antenna(count, ahead.cols() * elements);
        for (Eigen::Index panel = 0; panel < ahead.cols(); ++panel)
            by_antenna.middleCols(panel * elements, elements) =
                product(ahead.col(panel).reshaped(count, d_beams.cols()), synthesis);
        ahead = by_antenna;
        error = error.reshaped(count, d_beams.cols()).rowwise().mean().eval();
    }
    sum.channel += d_columns_are_components ? ahead : product(basis(), ahead);
    sum.variance.colwise() +=
        d_columns_are_components ? error : Eigen::VectorXd(basis().cwiseAbs2() * error);
}

void spectral_model::add_remainder(const matrix& record,
                                   const wiener_filters& filter,
                                   prediction& sum) const
{
    matrix ahead(d_columns, sum.channel.cols());
    for (Eigen::Index a = 0; a < ahead.cols(); ++a)
        ahead.col(a) = product(record.middleCols(a * rows(), rows()), filter.weights.transpose());
    const double error = calibrated_error(d_pooled, filter, 0);
    if (basis().size() == 0) {
        const Eigen::VectorXd powers = record.rowwise().squaredNorm();
        sum.channel += ahead;
        sum.variance.colwise() += powers * (error / (powers.mean() + 1e-300));
        return;
    }
    ahead -= product(basis(), product(basis().adjoint(), ahead));
    const double energy = ahead.squaredNorm() / static_cast<double>(ahead.cols());
    const double factor = remainder_factor(energy, filter.weights.squaredNorm());
    sum.channel += factor * ahead;
    // The noise in the basis costs each component the noise of one row in the record.
    const double basis_error = d_pooled.noise(0) * static_cast<double>(basis().cols()) /
                               static_cast<double>(record.cols());
    sum.variance.array() += factor * error + basis_error;
}

} // namespace gr::chanpred::kernel

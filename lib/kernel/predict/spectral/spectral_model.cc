// SPDX-License-Identifier: GPL-3.0-or-later
#include "spectral_model.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

//! Columns from which a wide row without a subspace learns its one spectrum.
constexpr Eigen::Index sampled_columns = 16;

//! Each costs a millisecond or more.
constexpr Eigen::Index most_joint_spectra = 32;

//! Chosen on Jakes paths and a few rays. The paths to one moving receiver have much the same band.
constexpr spectrum_prior path_prior{ 0.15, 0.55 };

/*!
 * Turns the mean m of each antenna's components h into the prediction p that minimises
 * E[|p - h|^2 / |h|^2], the usual score of an array's prediction. To first order in the variance v,
 * p = m (1 - v / E|h|^2), which hedges against a fade.
 */
void favour_relative_error(spectral_model::prediction& components)
{
    const Eigen::ArrayXXd powers = components.channel.cwiseAbs2();
    const Eigen::ArrayXXd cut = components.variance.array().rowwise() /
                                ((powers + components.variance.array()).colwise().sum() + 1e-300);
    components.channel.array() *= 1 - cut;
    components.variance.array() += powers * cut.square();
}

} // namespace

spectral_model::spectral_model(doppler_grid grid,
                               const matrix& record,
                               const limits& most,
                               const std::optional<panel_layout>& panel,
                               const spectral_model* earlier)
    : d_grid(std::move(grid)),
      d_columns(record.rows()),
      d_subspace(find_delay_subspace(record, rows(), most.rank)),
      d_columns_are_components(basis().size() == 0 && d_columns <= most.columns),
      d_values(component_values(record)),
      d_spectra(d_grid, d_values, d_subspace.noise, path_prior),
      d_pooled(d_spectra.pooled(
          static_cast<double>(std::max<Eigen::Index>(basis().cols(), 1)) /
          static_cast<double>(d_values.rows() * (basis().size() > 0 ? d_columns : 1))))
{
    if (panel && (d_columns_are_components || basis().size() > 0))
        fit_panel(*panel, most, earlier);
}

void spectral_model::fit_panel(const panel_layout& panel,
                               const limits& most,
                               const spectral_model* earlier)
{
    const Eigen::Index count = d_values.rows();
    Eigen::VectorXd noises(count);
    for (int k = 0; k < count; ++k)
        noises(k) = d_spectra.noise(k);

    if (d_grid.is_even() && rows() <= panel_spectra::most_rows && count <= most_joint_spectra &&
        panel.elements() <= panel_layout::most_elements &&
        panel.polarisations <= panel_spectra::most_polarisations) {
        std::optional<panel_spectra::warm_start> start;
        if (earlier && earlier->d_panel && earlier->rows() == rows() &&
            earlier->d_columns_are_components == d_columns_are_components)
            start.emplace(panel_spectra::warm_start{
                *earlier->d_panel,
                d_columns_are_components
                    ? Eigen::MatrixXd(Eigen::MatrixXd::Identity(count, count))
                    : product(basis().adjoint(), earlier->basis()).cwiseAbs2() });
        if (d_panel.emplace(d_grid, panel, d_values, noises, start ? &*start : nullptr).fitted())
            return;
        d_panel.reset();
    }
    constexpr int beams_per_element = beam_spectra::beams_per_element;
    if (count * panel.elements() * beams_per_element * beams_per_element <= most.beams)
        d_beams.emplace(d_grid, panel, d_values, noises, d_subspace.noise);
}

matrix spectral_model::component_values(const matrix& record) const
{
    if (basis().size() > 0)
        return product(basis().adjoint(), record);
    if (d_columns_are_components)
        return record;
    matrix values(std::min(sampled_columns, d_columns), record.cols());
    for (Eigen::Index k = 0; k < values.rows(); ++k)
        values.row(k) = record.row((2 * k + 1) * d_columns / (2 * values.rows()));
    return values;
}

spectral_model::filter_set spectral_model::filters(const prediction_target& target) const
{
    filter_set found{ d_spectra.filters(target), d_pooled.filters(target), {}, {} };
    if (d_panel)
        found.panel = d_panel->filters(target);
    if (d_beams)
        found.beams = d_beams->spectra().filters(target);
    return found;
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
    if (d_columns_are_components)
        sum = predict_components(filters);
    else if (basis().size() > 0) {
        const prediction components = predict_components(filters);
        sum = { product(basis(), components.channel), basis().cwiseAbs2() * components.variance };
    }
    if (!d_columns_are_components)
        add_remainder(record, filters.remainder, sum);
    if (d_panel)
        return sum;

    // The antennas share their spectra, but a stronger one has more to get wrong.
    const Eigen::ArrayXd powers =
        record.reshaped(d_columns * rows(), antennas).colwise().squaredNorm();
    sum.variance *= (powers / (powers.mean() + 1e-300)).matrix().asDiagonal();
    return sum;
}

//! Its results are [component, antenna].
spectral_model::prediction spectral_model::predict_components(const filter_set& filters) const
{
    if (d_panel)
        return predict_panel(filters.panel);
    const component_spectra& spectra = d_beams ? d_beams->spectra() : d_spectra;
    const wiener_filters& used = d_beams ? filters.beams : filters.components;
    Eigen::VectorXd error = Eigen::VectorXd::Zero(d_values.rows());
    for (int k = 0; k < spectra.count(); ++k)
        error(k % error.size()) += calibrated_error(spectra, used, k);
    error *= static_cast<double>(error.size()) / spectra.count();
    return { d_beams ? d_beams->predict(used) : used.apply(d_values),
             error.replicate(1, d_values.cols() / rows()) };
}

spectral_model::prediction
spectral_model::predict_panel(const std::vector<panel_filter>& filters) const
{
    const Eigen::Index antennas = d_values.cols() / rows();
    prediction found{ matrix(d_values.rows(), antennas),
                      Eigen::MatrixXd(d_values.rows(), antennas) };
    panel_taps taps;
    Eigen::VectorXcf row(antennas);
    for (Eigen::Index k = 0; k < d_values.rows(); ++k) {
        // The filters run in single precision, whatever the level.
        const double level = d_values.row(k).norm() + 1e-150;
        taps.reset(filters[k], rows());
        for (int age = rows() - 1; age >= 0; --age) {
            row = (d_values(k, Eigen::seqN(age, antennas, rows())) / level).cast<gr_complex>();
            taps.push(filters[k], row.data());
        }
        taps.predict(filters[k], row.data());
        found.channel.row(k) = row.cast<complex128>() * level;
        found.variance.row(k) = filters[k].error;
    }
    favour_relative_error(found);
    return found;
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
    // The pooled error is that of a whole column, and the remainder may hold far less than that.
    const double outside =
        (record.squaredNorm() - d_values.squaredNorm()) / static_cast<double>(record.size());
    sum.variance.array() += factor * std::clamp(outside, 0.0, error) + basis_error;
}

} // namespace gr::chanpred::kernel

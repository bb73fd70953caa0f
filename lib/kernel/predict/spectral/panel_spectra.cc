// SPDX-License-Identifier: GPL-3.0-or-later
#include "panel_spectra.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr int cold_iterations = 6;
constexpr int warm_iterations = 3;
//! Directions above this many times the noise are kept. Some of the weakest are noise alone.
constexpr double direction_threshold = 1.5;

// These were chosen on the 3GPP CDL models A, C and D.
constexpr float doppler_spill = 0.25F; //!< to each neighbouring bin
constexpr float angle_spill = 0.25F;   //!< to each neighbouring angle, twice over
constexpr float delay_spill = 0.5F;    //!< from each neighbouring component

//! No cell falls to 0, from which a product could not raise it.
constexpr float least_cell_power = 1e-15F;

//! Moves \p share of each of \p count neighbours on a circle to either side. They are \p stride
//! apart.
void spread_around(Eigen::ArrayXXf& power, Eigen::Index stride, Eigen::Index count, float share)
{
    const Eigen::Index length = stride * count;
    Eigen::ArrayXf wrapped(length + 2 * stride);
    for (float* first = power.data(); first < power.data() + power.size(); first += length) {
        auto circle = Eigen::ArrayXf::Map(first, length);
        wrapped << circle.tail(stride), circle, circle.head(stride);
        circle += share * (wrapped.head(length) + wrapped.tail(length) - 2 * circle);
    }
}

//! Spreads a spectrum that is mostly one line, such as a line of sight, by much less.
void spread_in_doppler(Eigen::ArrayXXf& power, float share)
{
    auto even = power.middleRows(doppler_grid::first_even,
                                 power.rows() - Eigen::Index{ 2 } * doppler_grid::first_even);
    Eigen::ArrayXXf bins = even;
    constexpr int line_bins = doppler_grid::bins_per_step + 1;
    const Eigen::ArrayXf shares = (bins.rowwise().sum() / bins.sum()).replicate(2, 1);
    float line = 0;
    for (Eigen::Index first = 0; first < bins.rows(); ++first)
        line = std::max(line, shares.segment(first, line_bins).sum());
    spread_around(bins, 1, bins.rows(), share * std::clamp(4 * (0.8F - line), 0.1F, 1.0F));
    even = bins;
}

//! Scales each angle of \p power so that it sums to that of \p totals.
void set_angle_totals(Eigen::ArrayXXf& power, const Eigen::ArrayXXf& totals)
{
    for (Eigen::Index angle = 0; angle < power.cols(); ++angle)
        power.col(angle) *= totals(angle) / (power.col(angle).sum() + least_cell_power);
}

} // namespace

panel_spectra::panel_spectra(const doppler_grid& grid,
                             const panel_layout& panel,
                             const matrix& values,
                             const Eigen::VectorXd& noises,
                             const warm_start* start)
    : d_grid(grid),
      d_time(grid),
      d_angles(panel),
      d_level(values.squaredNorm() / static_cast<double>(values.size()) + 1e-150)
{
    const flush_denormals flush;
    std::vector<matrix> completions;
    std::vector<matrix> panels;
    for (Eigen::Index k = 0; k < values.rows(); ++k) {
        const matrix series =
            values.row(k).reshaped(grid.rows(), panel.antennas.size()) / std::sqrt(d_level);
        completions.push_back(panel_completion(panel, series, noises(k) / d_level));
        panels.emplace_back(product(series, completions.back().transpose())
                                .reshaped(grid.rows() * panel.elements(), panel.polarisations));
    }
    separate_polarisations(panels, noises.mean() / d_level);
    for (Eigen::Index k = 0; k < values.rows(); ++k)
        d_components.push_back(reduce(panel, panels[k], completions[k], noises(k) / d_level));
    if (!d_fitted)
        return;

    start_from(start);
    for (int i = 0; i < (start ? warm_iterations : cold_iterations); ++i) {
        regularise();
        for (component& each : d_components)
            raise_likelihood(each);
    }
    regularise();
}

//! \param panels for each component [element * rows + row, polarisation]
void panel_spectra::separate_polarisations(const std::vector<matrix>& panels, double noise)
{
    matrix covariance = matrix::Zero(panels.front().cols(), panels.front().cols());
    for (const matrix& each : panels)
        covariance += product(each.transpose(), each.conjugate());
    const eigensystem found = hermitian_eigensystem(covariance);
    const Eigen::ArrayXd powers =
        found.values.array() / static_cast<double>(panels.size() * panels.front().rows());
    const Eigen::ArrayXd signal = (powers - noise).max(0.01 * powers(0) + 1e-30);
    d_polarisations = found.vectors;
    d_gains = signal / signal.mean();
}

panel_spectra::component panel_spectra::reduce(const panel_layout& panel,
                                               const matrix& whole,
                                               const matrix& completion,
                                               double noise)
{
    const int rows = d_grid.rows();
    const int elements = panel.elements();
    const matrix to_real = real_form(elements);
    const matrix separated = product(whole, d_polarisations.conjugate());
    std::vector<matrix> by_polarisation; // [element, row]
    Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(elements, elements);
    for (int q = 0; q < panel.polarisations; ++q) {
        const matrix& z = by_polarisation.emplace_back(
            product(to_real, separated.col(q).reshaped(rows, elements).transpose()));
        covariance += product(z, z.adjoint()).real();
    }
    const real_eigensystem found = symmetric_eigensystem(covariance / (panel.polarisations * rows));
    // The weaker half of the directions shows the noise, if the rows alone could not.
    if (elements >= 4 && rows * panel.polarisations >= elements)
        noise = std::min(noise, 3 * std::max(found.values.tail(elements / 2).mean(), 0.0));
    const double edge = std::max(direction_threshold * noise, 1e-6 * found.values(0));
    const auto count =
        std::clamp<Eigen::Index>((found.values.array() > edge).count(), 1, most_size / rows);
    const Eigen::ArrayXd outside = found.values.tail(elements - count).array() - noise;
    const double left_out = std::max(outside.sum(), 0.0) / elements;
    // The components' mean power is 1, so this is an error of -23 dB.
    if (count == most_size / rows && left_out > std::max(0.005, noise))
        d_fitted = false;
    const matrix strongest = found.vectors.leftCols(count).transpose().cast<complex128>();
    const matrix directions = product(strongest, to_real);

    component made{ matrix(panel.polarisations * count, panel.size()),
                    {},
                    { d_time, product(directions, d_angles.steering).real().cast<float>() },
                    {},
                    (noise / d_gains.array()).cast<float>(),
                    {},
                    left_out };
    const matrix time_form = real_form(rows).transpose();
    for (int q = 0; q < panel.polarisations; ++q) {
        for (int p = 0; p < panel.polarisations; ++p)
            made.analysis.block(q * count, p * elements, count, elements) =
                std::conj(d_polarisations(p, q)) * directions;
        const matrix z =
            product(product(strongest, by_polarisation[q]), time_form) / std::sqrt(d_gains(q));
        Eigen::MatrixXf& parts = made.snapshots.emplace_back(z.size(), 2);
        parts << z.reshaped().real().cast<float>(), z.reshaped().imag().cast<float>();
    }
    made.synthesis = made.analysis(Eigen::all, panel.antennas).adjoint();
    made.analysis = product(made.analysis, completion);
    return made;
}

void panel_spectra::start_from(const warm_start* start)
{
    for (size_t k = 0; k < d_components.size(); ++k) {
        component& each = d_components[k];
        each.power.setConstant(d_grid.bins(), d_angles.steering.cols(), least_cell_power);
        float energy = 0;
        for (size_t q = 0; q < each.snapshots.size(); ++q) {
            const Eigen::MatrixXf scaled = each.snapshots[q] * std::sqrt(d_gains(q));
            each.covariance.add_periodogram(scaled, each.power);
            energy += scaled.squaredNorm();
        }
        const float power = energy / static_cast<float>(d_grid.rows() * d_gains.size());
        const auto scale_to = [&](Eigen::ArrayXXf& spectrum, float share) {
            spectrum *= share * power / (each.covariance.total(spectrum) + least_cell_power);
        };
        // The periodogram keeps a share, for rays that are new.
        scale_to(each.power, start ? 0.05F : 1);
        if (!start)
            continue;
        Eigen::ArrayXXf earlier = Eigen::ArrayXXf::Zero(each.power.rows(), each.power.cols());
        for (Eigen::Index old = 0; old < start->overlap.cols(); ++old)
            earlier += start->overlap(k, old) * start->spectra.d_components[old].power;
        scale_to(earlier, 1);
        each.power += earlier;
    }
}

void panel_spectra::regularise()
{
    for (component& each : d_components)
        spread_in_doppler(each.power, doppler_spill);
    Eigen::ArrayXXf earlier_delay;
    for (size_t k = 0; k < d_components.size(); ++k) {
        component& each = d_components[k];
        Eigen::ArrayXXf shared = each.power;
        if (k > 0)
            shared += delay_spill * earlier_delay;
        if (k + 1 < d_components.size())
            shared += delay_spill * d_components[k + 1].power;
        earlier_delay = each.power;
        for (int pass = 0; pass < 2; ++pass) {
            spread_around(shared, shared.rows(), d_angles.up, angle_spill);
            spread_around(shared, shared.rows() * d_angles.up, d_angles.across, angle_spill);
        }
        const Eigen::ArrayXXf totals = each.power.colwise().sum();
        each.power = each.power.sqrt() * shared.sqrt();
        set_angle_totals(each.power, totals);
        each.power += least_cell_power;
        each.covariance.assign(each.power, each.noises);
    }
}

void panel_spectra::raise_likelihood(component& each)
{
    Eigen::ArrayXXf seen = Eigen::ArrayXXf::Zero(each.power.rows(), each.power.cols());
    for (size_t q = 0; q < each.snapshots.size(); ++q)
        each.covariance.add_periodogram(
            each.covariance.solve(static_cast<int>(q), each.snapshots[q]), seen);
    // Rounding can take a form to 0, so one step is bounded.
    each.power *= (seen / each.covariance.inverse_forms().max(1e-20F)).min(10.0F);
}

std::vector<panel_filter> panel_spectra::filters(const prediction_target& target) const
{
    const flush_denormals flush;
    const int rows = d_grid.rows();
    const target_weights weights = d_grid.weights_for(target);
    Eigen::VectorXcf phasors(d_grid.bins()); // of the target, about the centre of the rows
    for (int bin = 0; bin < d_grid.bins(); ++bin)
        phasors(bin) = gr_complex(std::conj(weights.correlation[bin]) *
                                  std::polar(1.0, pi * d_grid.frequency(bin) * (rows - 1)));
    const matrix time_form = real_form(rows);

    std::vector<panel_filter> found;
    for (const component& each : d_components) {
        const int count = each.covariance.directions();
        Eigen::MatrixXf cross(rows * count, 2 * count);
        cross << each.covariance.cross(phasors.real()), each.covariance.cross(phasors.imag());
        const double power = each.covariance.bin_powers().cast<double>().dot(
            Eigen::VectorXd::Map(weights.gain.data(), d_grid.bins()));
        panel_filter& filter = found.emplace_back(panel_filter{
            packed_matrix(each.analysis), {}, packed_matrix(each.synthesis), count, {} });
        Eigen::VectorXd errors(each.analysis.rows());
        for (int q = 0; q < d_gains.size(); ++q) {
            const Eigen::MatrixXf solved = each.covariance.solve(q, cross);
            matrix in_real_form(count, rows * count);
            in_real_form.real() = solved.leftCols(count).transpose().cast<double>();
            in_real_form.imag() = solved.rightCols(count).transpose().cast<double>();
            filter.weights.emplace_back(
                product(in_real_form.reshaped(count * count, rows), time_form)
                    .reshaped(count, rows * count));
            // Rounding aside, no filter does better than on a channel that stands still.
            const double least = std::min<double>(power, each.noises(q) / rows);
            const double error = power - solved.cwiseProduct(cross).cast<double>().sum();
            errors.segment(q * count, count).fill(d_gains(q) * std::max(error, least) / count);
        }
        filter.error = d_level * ((each.synthesis.cwiseAbs2() * errors).array() + each.left_out);
    }
    return found;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "panel.h"
#include "kernel/common/simd.h"

namespace gr::chanpred::kernel {
namespace {

constexpr int completion_iterations = 8;

//! The elements of one polarisation that work, and their columns in the record.
struct working_elements {
    std::vector<int> elements;
    std::vector<int> columns;
};

std::vector<working_elements> working_by_polarisation(const panel_layout& panel)
{
    std::vector<working_elements> found(panel.polarisations);
    for (size_t column = 0; column < panel.antennas.size(); ++column) {
        working_elements& each = found[panel.antennas[column] / panel.elements()];
        each.elements.push_back(panel.antennas[column] % panel.elements());
        each.columns.push_back(static_cast<int>(column));
    }
    return found;
}

//! R^-1 A, where R = A diag(power) A^H + noise I.
matrix whitened_steering(const matrix& steering, const Eigen::VectorXd& power, double noise)
{
    matrix covariance = product(steering * power.asDiagonal(), steering.adjoint());
    covariance.diagonal().array() += noise + 1e-9 * power.sum();
    matrix solved = steering;
    solve_positive(covariance, solved);
    return solved;
}

} // namespace

std::optional<panel_layout> panel_layout::of(int64_t polarisations,
                                             int64_t columns,
                                             int64_t rows,
                                             const std::vector<int>& antennas)
{
    const panel_layout panel{ static_cast<int>(polarisations), static_cast<int>(columns),
                              static_cast<int>(rows), antennas };
    const auto working = static_cast<int>(antennas.size());
    if (panel.elements() < 2 || working < 2 || 2 * working < panel.size() ||
        (working < panel.size() && panel.elements() > most_elements))
        return std::nullopt;
    return panel;
}

angle_grid::angle_grid(const panel_layout& panel, int angles_per_element)
    : across(panel.columns > 1 ? angles_per_element * panel.columns : 1),
      up(panel.rows > 1 ? angles_per_element * panel.rows : 1),
      steering(panel.elements(), across * up)
{
    const auto phasors = [](int elements, int angles) {
        matrix found(elements, angles);
        for (int angle = 0; angle < angles; ++angle)
            for (int n = 0; n < elements; ++n)
                found(n, angle) = std::polar(1 / std::sqrt(elements),
                                             pi * (2 * n + 1 - elements) * angle / angles);
        return found;
    };
    const matrix by_column = phasors(panel.columns, across);
    const matrix by_row = phasors(panel.rows, up);
    for (int angle = 0; angle < across; ++angle)
        for (int n = 0; n < panel.columns; ++n)
            steering.block(n * panel.rows, angle * up, panel.rows, up) =
                by_column(n, angle) * by_row;
}

matrix panel_completion(const panel_layout& panel, const matrix& series, double noise)
{
    if (series.cols() == panel.size())
        return matrix::Identity(panel.size(), panel.size());
    const angle_grid angles(panel);
    const std::vector<working_elements> working = working_by_polarisation(panel);
    const double level = series.squaredNorm() / static_cast<double>(series.size()) + 1e-150;
    const Eigen::Index count = angles.steering.cols();
    Eigen::VectorXd power = Eigen::VectorXd::Constant(count, 1.0 * panel.elements() / count);
    // The same update as for a Doppler spectrum, with the rows as snapshots.
    for (int i = 0; i < completion_iterations; ++i) {
        Eigen::ArrayXd seen = Eigen::ArrayXd::Constant(count, 1e-30);
        Eigen::ArrayXd expected = seen;
        for (const working_elements& each : working) {
            if (each.elements.empty())
                continue;
            const matrix steering = angles.steering(each.elements, Eigen::all);
            const matrix solved = whitened_steering(steering, power, noise / level);
            const matrix outputs = product(series(Eigen::all, each.columns), solved.conjugate());
            seen += outputs.cwiseAbs2().colwise().mean().transpose().array() / level;
            expected += steering.conjugate()
                            .cwiseProduct(solved)
                            .colwise()
                            .sum()
                            .real()
                            .transpose()
                            .array();
        }
        power.array() *= seen / expected;
    }

    matrix completion = matrix::Zero(panel.size(), series.cols());
    for (int polarisation = 0; polarisation < panel.polarisations; ++polarisation) {
        const working_elements& each = working[polarisation];
        if (each.elements.empty())
            continue;
        const matrix solved =
            whitened_steering(angles.steering(each.elements, Eigen::all), power, noise / level);
        completion(Eigen::seqN(polarisation * panel.elements(), panel.elements()), each.columns) =
            product(angles.steering * power.asDiagonal(), solved.adjoint());
    }
    completion(panel.antennas, Eigen::all) = matrix::Identity(series.cols(), series.cols());
    return completion;
}

} // namespace gr::chanpred::kernel

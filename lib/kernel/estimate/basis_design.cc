// SPDX-License-Identifier: GPL-3.0-or-later
#include "basis_design.h"
#include "kernel/common/linalg.h"
#include "kernel/common/require.h"
#include <algorithm>

namespace gr::chanpred::kernel {

namespace {

//! Paths placed symmetrically in +-half_width cycles per bin, as cosine and sine pairs: either
//! equal taps, or a Chebyshev quadrature of the whole window, whose eigenvectors are the prolates.
Eigen::MatrixXd
paired_paths(const Eigen::ArrayXd& positions, int paths, double half_width, bool quadrature)
{
    Eigen::MatrixXd functions(positions.size(), paths);
    for (int path = 0; path < paths / 2; ++path) {
        const double angle = pi * (path + 0.5) / paths;
        const double place = quadrature ? std::cos(angle) : 1 - 2.0 * path / (paths - 1);
        const double amplitude = std::sqrt(2 * (quadrature ? std::sin(angle) : 1));
        functions.col(2 * path) = amplitude * (2 * pi * half_width * place * positions).cos();
        functions.col(2 * path + 1) = amplitude * (2 * pi * half_width * place * positions).sin();
    }
    if (paths % 2)
        functions.col(paths - 1).setOnes();
    return functions / functions.row(0).norm();
}

//! A cosine series converges slowly at its ends, so these are put a few cells outside the band.
Eigen::MatrixXd truncated_cosines(const Eigen::ArrayXd& positions, double span, double width)
{
    const double length = span + 8 / width;
    const int terms = static_cast<int>(std::ceil(width * length)) + 2;
    Eigen::MatrixXd functions(positions.size(), terms);
    for (int term = 0; term < terms; ++term)
        functions.col(term) = (pi * term * (positions / length + 0.5)).cos();
    return functions * std::sqrt(static_cast<double>(positions.size())) / functions.norm();
}

//! Functions whose outer product is the response's covariance under the model.
Eigen::MatrixXd covariance_factor(const delay_model& model, const std::vector<int>& bins)
{
    Eigen::ArrayXd positions(bins.size());
    for (Eigen::Index i = 0; i < positions.size(); ++i)
        positions[i] = bins[i] - (bins.front() + bins.back()) / 2.0;
    const double span = bins.back() - bins.front() + 1;
    const double samples = model.latest - model.earliest;
    const double width = samples / model.fft_len;
    if (model.shape == delay_model::family::dct)
        return truncated_cosines(positions, span, width);
    const int nodes = static_cast<int>(pi / 2 * width * span) + 16;
    const int taps = static_cast<int>(std::lround(samples)) + 1;
    // Across a narrow band, taps are so close that they span what the whole window does.
    const bool as_taps = model.shape == delay_model::family::dft && taps <= nodes;
    return paired_paths(positions, as_taps ? taps : nodes, width / 2, !as_taps);
}

//! The eigenvectors of a real matrix come out real, since every reflection that finds them is.
Eigen::MatrixXd real_eigenvectors(const Eigen::MatrixXd& symmetric, double least_share)
{
    const auto system = hermitian_eigensystem(symmetric.cast<complex128>());
    const auto kept = (system.values.array() >= least_share * system.values.sum()).count();
    return system.vectors.leftCols(kept).real();
}

} // namespace

delay_model::delay_model(const std::string& interpolation, int fft_length, double max_delay)
    : shape(interpolation == "dft"   ? family::dft
            : interpolation == "dct" ? family::dct
                                     : family::prolate),
      fft_len(fft_length)
{
    require(shape != family::prolate || interpolation == "prolate", "interpolation is '",
            interpolation, "': it must be 'prolate', 'dft' or 'dct'");
    constexpr double margin = 0.25; // a path on the window's very edge is fitted less well
    earliest = shape == family::dft ? 0 : -margin;
    latest = shape == family::dft ? std::ceil(max_delay - 1e-6) : max_delay + margin;
}

std::vector<sub_band> split_into_bands(const std::vector<int>& used_bins, const delay_model& model)
{
    // A cell is the stretch of bins that takes one component.
    constexpr double whole_cells = 80, written_cells = 64, overlap_cells = 6;
    const double cell = model.fft_len / std::max(model.latest - model.earliest, 1.0);
    const int first = used_bins.front(), last = used_bins.back() + 1, span = last - first;
    const int count =
        span <= whole_cells * cell ? 1 : static_cast<int>(std::ceil(span / (written_cells * cell)));
    const int overlap = static_cast<int>(std::ceil(overlap_cells * cell));
    std::vector<sub_band> bands;
    for (int band = 0; band < count; ++band) {
        const int from = first + span * band / count, to = first + span * (band + 1) / count;
        if (*std::lower_bound(used_bins.begin(), used_bins.end(), from) < to)
            bands.push_back(
                { std::max(first, from - overlap), from, to, std::min(last, to + overlap) });
    }
    return bands;
}

Eigen::MatrixXd design_basis(const delay_model& model,
                             const std::vector<int>& bins,
                             const std::vector<double>& weights)
{
    constexpr double least_share = 1e-8;
    const Eigen::MatrixXd factor = covariance_factor(model, bins);
    const Eigen::MatrixXd principal =
        factor * real_eigenvectors(factor.transpose() * factor, least_share);
    Eigen::MatrixXd weighted = principal;
    for (Eigen::Index i = 0; i < weighted.rows(); ++i)
        weighted.row(i) *= weights[bins[i]];
    return principal * real_eigenvectors(principal.transpose() * weighted, -1);
}

} // namespace gr::chanpred::kernel

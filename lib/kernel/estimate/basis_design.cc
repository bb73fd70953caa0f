// SPDX-License-Identifier: GPL-3.0-or-later
#include "basis_design.h"
#include "kernel/common/linalg.h"
#include "kernel/common/require.h"
#include <algorithm>

namespace gr::chanpred::kernel {

namespace {

//! Functions whose outer product is the response's covariance under the model.
struct covariance_factor {
    matrix functions;
    Eigen::VectorXd delays; //!< of each function, if they are paths
};

//! Equal taps, or a Chebyshev quadrature of the whole window, whose eigenvectors are the prolates.
covariance_factor paths_in_window(const delay_model& model, const Eigen::ArrayXd& bins, double span)
{
    const double samples = model.latest - model.earliest;
    const int nodes = static_cast<int>(pi / 2 * samples * span / model.fft_len) + 16;
    const int taps = static_cast<int>(std::lround(samples)) + 1;
    // Across a narrow band, taps are so close that they span what the whole window does.
    const bool as_taps = model.shape == delay_model::family::dft && taps <= nodes;
    const int paths = as_taps ? taps : nodes;
    covariance_factor factor{ matrix(bins.size(), paths), Eigen::VectorXd(paths) };
    for (int path = 0; path < paths; ++path) {
        const double angle = pi * (path + 0.5) / paths;
        const double delay =
            model.earliest + (as_taps ? path : samples * (1 - std::cos(angle)) / 2);
        const double amplitude = as_taps ? 1 : std::sqrt(std::sin(angle));
        factor.delays[path] = delay;
        for (Eigen::Index i = 0; i < bins.size(); ++i)
            factor.functions(i, path) =
                std::polar(amplitude, -2 * pi * delay * bins[i] / model.fft_len);
    }
    return factor;
}

//! Cosines about the window's centre. The series converges slowly at its ends, so those are put a
//! few resolution cells outside the band.
covariance_factor
truncated_cosines(const delay_model& model, const Eigen::ArrayXd& bins, double span)
{
    const double width = (model.latest - model.earliest) / model.fft_len;
    const double slope = -pi * (model.latest + model.earliest) / model.fft_len;
    const double length = span + 8 / width;
    const int terms = static_cast<int>(std::ceil(width * length)) + 2;
    matrix functions(bins.size(), terms);
    for (int term = 0; term < terms; ++term)
        for (Eigen::Index i = 0; i < bins.size(); ++i)
            functions(i, term) =
                std::polar(1.0, slope * bins[i]) * std::cos(pi * term * (bins[i] / length + 0.5));
    return { functions, {} };
}

covariance_factor model_factor(const delay_model& model, const std::vector<int>& bins)
{
    Eigen::ArrayXd centred(bins.size());
    for (Eigen::Index i = 0; i < centred.size(); ++i)
        centred[i] = bins[i] - (bins.front() + bins.back()) / 2.0;
    const double span = bins.back() - bins.front() + 1;
    covariance_factor factor = model.shape == delay_model::family::dct
                                   ? truncated_cosines(model, centred, span)
                                   : paths_in_window(model, centred, span);
    factor.functions *= std::sqrt(static_cast<double>(bins.size())) / factor.functions.norm();
    return factor;
}

//! The eigensystem of adjoint(functions) * functions.
eigensystem gram_eigensystem(const matrix& functions)
{
    matrix gram = matrix::Zero(functions.cols(), functions.cols());
    gram.selfadjointView<Eigen::Lower>().rankUpdate(functions.adjoint());
    return hermitian_eigensystem(gram);
}

/*!
 * The components that the pilots see well can be mixed and still stay orthogonal on them. Give
 * each its own delay, so that the learned powers follow the channel's delay profile.
 */
void localise_in_delay(matrix& mix,
                       const Eigen::VectorXd& pilot_energies,
                       const Eigen::VectorXd& delays)
{
    const auto count = (pilot_energies.array() > 0.05 * pilot_energies[0]).count();
    if (count < 4 || delays.size() == 0)
        return;
    matrix alike = mix.leftCols(count);
    const matrix timed = delays.asDiagonal() * alike;
    const matrix rotation = hermitian_eigensystem(alike.adjoint() * timed).vectors;
    for (Eigen::Index k = 0; k < count; ++k)
        alike.col(k) *= std::sqrt(pilot_energies.head(count).mean() / pilot_energies[k]);
    mix.leftCols(count) = alike * rotation;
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

std::vector<sub_band>
split_into_bands(const std::vector<int>& used_bins, const delay_model& model, double whole_cells)
{
    // A cell is the stretch of bins that takes one component.
    constexpr double overlap_cells = 6;
    const double written_cells = 0.8 * whole_cells;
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

matrix principal_functions(const delay_model& model, const std::vector<int>& bins)
{
    const matrix functions = model_factor(model, bins).functions;
    return functions * gram_eigensystem(functions).vectors;
}

matrix design_basis(const delay_model& model,
                    const std::vector<int>& bins,
                    const std::vector<double>& weights)
{
    const auto [functions, delays] = model_factor(model, bins);
    constexpr double least_share = 1e-8;
    const auto principal = gram_eigensystem(functions);
    const auto kept = (principal.values.array() >= least_share * principal.values.sum()).count();
    matrix mix = principal.vectors.leftCols(kept);

    matrix on_pilots(functions.rows(), functions.cols());
    Eigen::Index pilots = 0;
    for (Eigen::Index i = 0; i < functions.rows(); ++i)
        if (weights[bins[i]] > 0)
            on_pilots.row(pilots++) = std::sqrt(weights[bins[i]]) * functions.row(i);
    if (pilots > 0) {
        const auto seen = gram_eigensystem(on_pilots.topRows(pilots) * mix);
        mix = mix * seen.vectors;
        localise_in_delay(mix, seen.values, delays);
    }
    return functions * mix;
}

} // namespace gr::chanpred::kernel

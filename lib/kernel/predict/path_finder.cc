// SPDX-License-Identifier: GPL-3.0-or-later
#include "path_finder.h"
#include <algorithm>
#include <map>

namespace gr::chanpred::kernel {
namespace {

//! The commonest distance between neighbours, and how often it occurs.
std::pair<int, int> commonest_pitch(const std::vector<int>& positions)
{
    std::map<int, int> counts{ { 1, 0 } };
    for (size_t i = 1; i < positions.size(); ++i)
        ++counts[positions[i] - positions[i - 1]];
    return *std::max_element(counts.begin(), counts.end(),
                             [](const auto& a, const auto& b) { return a.second < b.second; });
}

matrix rotation_over_pairs(const matrix& signal, const std::vector<Eigen::Index>& pairs)
{
    const matrix before = signal(pairs, Eigen::all);
    const matrix after = signal.bottomRows(signal.rows() - 1)(pairs, Eigen::all);
    return shift_rotation(before, after);
}

// The gains of paths that are too close to resolve are huge and cancel, but their errors do not.
void merge_unresolved(matrix& responses, const column& powers, const matrix& signal)
{
    constexpr double most_noise_gain = 4;
    matrix gram = responses.adjoint() * responses;
    gram.diagonal().array() += 1e-9;
    matrix inverse = matrix::Identity(gram.rows(), gram.cols());
    const bool solved = solve_positive(gram, inverse);
    std::vector<Eigen::Index> crowded;
    for (Eigen::Index i = 0; i < gram.rows(); ++i)
        if (!solved || inverse(i, i).real() > most_noise_gain)
            crowded.push_back(i);
    if (crowded.empty())
        return;
    const matrix span = orthonormalised(responses(Eigen::all, crowded));
    const matrix overlap = span.adjoint() * signal;
    const matrix principal =
        span * hermitian_eigensystem(overlap * powers.asDiagonal() * overlap.adjoint()).vectors;
    responses(Eigen::all, crowded) = principal;
}

} // namespace

bool path_finder::suits(const std::vector<int>& positions)
{
    const auto columns = static_cast<int>(positions.size());
    return columns >= 8 && 4 * commonest_pitch(positions).second >= 3 * columns;
}

path_finder::path_finder(const std::vector<int>& positions) : d_places(positions.size())
{
    constexpr Eigen::Index most_paths = 32;
    const int pitch = commonest_pitch(positions).first;
    const Eigen::Index columns = d_places.size();
    for (Eigen::Index i = 0; i < columns; ++i) {
        d_places(i) = (positions[i] - 0.5 * (positions.front() + positions.back())) / pitch;
        if (i + 1 < columns && positions[i + 1] - positions[i] == pitch)
            d_pairs.push_back(i);
    }
    d_subspace.resize(columns, std::min(most_paths + 1, 2 * columns / 3));
    d_product.setZero(columns, d_subspace.basis().cols());
}

void path_finder::add(const Eigen::Ref<const Eigen::VectorXcf>& row)
{
    d_row = row.cast<std::complex<double>>();
    d_coordinates.noalias() = d_subspace.basis().adjoint() * d_row;
    d_product.noalias() += d_row * d_coordinates.adjoint();
    d_energy += d_row.squaredNorm();
    ++d_weight;
    ++d_waiting;
}

matrix path_finder::update(double noise)
{
    constexpr double memory = 100;
    const matrix old_basis = d_subspace.basis();
    d_subspace.iterate(d_product / d_weight);
    const double trace = d_energy / d_weight;
    const auto order = d_subspace.order(trace, d_weight + 1);
    const auto columns = static_cast<double>(d_places.size());
    const double power = trace / columns;
    const double tolerance = std::min(noise, 0.1 * (power - noise)) + 1e-4 * power;
    const bool explained = order.signals > 0 && order.noise < noise + tolerance;
    matrix responses = explained ? separate(order.signals, order.noise) : matrix();

    // Energy that the old basis missed cannot be carried over to the new one, and is not noise.
    const double kept = std::exp(-d_waiting / memory);
    const double tracked = d_subspace.powers().sum() * d_weight;
    const double untracked = columns - static_cast<double>(old_basis.cols());
    const bool found_more =
        (old_basis.adjoint() * d_subspace.basis().leftCols(std::max(order.signals, 1)))
            .colwise()
            .squaredNorm()
            .minCoeff() < 0.5;
    const double share =
        found_more && d_energy - tracked > 2 * noise * untracked * d_weight ? 0.02 : kept;
    d_product = share * d_product * (old_basis.adjoint() * d_subspace.basis());
    d_energy *= share;
    d_weight *= share;
    d_waiting = 0;
    return responses;
}

matrix path_finder::separate(int paths, double noise) const
{
    const matrix signal = d_subspace.basis().leftCols(paths);
    const column powers = d_subspace.powers().head(paths);

    // A carrier that the user left out, such as DC, shows as one pair that does not fit.
    std::vector<Eigen::Index> pairs = d_pairs;
    const matrix misfit = signal.topRows(signal.rows() - 1) * rotation_over_pairs(signal, pairs) -
                          signal.bottomRows(signal.rows() - 1);
    const Eigen::VectorXd misfits = misfit(pairs, Eigen::all).rowwise().squaredNorm();
    Eigen::Index worst = 0;
    Eigen::VectorXd places = d_places;
    if (misfits.maxCoeff(&worst) > 0.4 * misfits.sum()) {
        places.tail(places.size() - 1 - pairs[worst]).array() += 1;
        pairs.erase(pairs.begin() + worst);
    }
    const general_eigensystem delays = eigensystem_of(rotation_over_pairs(signal, pairs));

    // Pure delays carry less noise than the subspace, so they are used if they hold as much power.
    const Eigen::MatrixXd phases = places * delays.values.array().arg().matrix().transpose();
    matrix responses = (phases * std::complex<double>(0, 1)).array().exp();
    const matrix overlap = orthonormalised(responses).adjoint() * signal;
    const double lost = (1 - overlap.colwise().squaredNorm().array()).matrix().dot(powers.real());
    if (!(lost < 1.5 * noise * static_cast<double>(signal.size()) / d_weight))
        responses = signal * delays.vectors;
    responses.colwise().normalize();
    merge_unresolved(responses, powers, signal);
    return responses.allFinite() ? responses : signal;
}

} // namespace gr::chanpred::kernel

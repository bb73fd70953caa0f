// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_esprit.h"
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

//! Groups \p paths so that any two whose responses are much alike share a group.
std::vector<std::vector<Eigen::Index>> alike_groups(std::vector<Eigen::Index> paths,
                                                    const matrix& gram)
{
    constexpr double alike = 0.6;
    std::vector<std::vector<Eigen::Index>> groups;
    while (!paths.empty()) {
        auto& group = groups.emplace_back(1, paths.back());
        paths.pop_back();
        for (size_t member = 0; member < group.size(); ++member) {
            const auto joining = std::partition(paths.begin(), paths.end(), [&](Eigen::Index path) {
                return std::abs(gram(path, group[member])) < alike;
            });
            group.insert(group.end(), joining, paths.end());
            paths.erase(joining, paths.end());
        }
    }
    return groups;
}

//! The paths whose gains would be huge and cancel, while their errors would not.
std::vector<Eigen::Index> unresolved_paths(const matrix& responses)
{
    constexpr double most_noise_gain = 4;
    matrix inverse = matrix::Identity(responses.cols(), responses.cols());
    const bool solved = separate_gains(responses, inverse);
    std::vector<Eigen::Index> crowded;
    for (Eigen::Index i = 0; i < inverse.rows(); ++i)
        if (!solved || inverse(i, i).real() > most_noise_gain)
            crowded.push_back(i);
    return crowded;
}

//! Replaces the responses of \p group by the principal components of what they carry.
void merge_paths(matrix& responses, const std::vector<Eigen::Index>& group, const matrix& spread)
{
    matrix gains = responses.adjoint() * spread;
    if (!separate_gains(responses, gains))
        return;
    const matrix span = orthonormalised(responses(Eigen::all, group));
    const matrix carried = span.adjoint() * responses(Eigen::all, group) * gains(group, Eigen::all);
    responses(Eigen::all, group) =
        span * hermitian_eigensystem(carried * carried.adjoint()).vectors;
}

// A drifting path shows as several close ones. They are merged apart from other paths, if that is
// enough, since a mixture of paths holds the rays of them all.
void merge_unresolved(matrix& responses, const matrix& spread)
{
    const matrix gram = responses.adjoint() * responses;
    for (const auto& group : alike_groups(unresolved_paths(responses), gram))
        if (group.size() > 1)
            merge_paths(responses, group, spread);
    const auto left = unresolved_paths(responses);
    if (!left.empty())
        merge_paths(responses, left, spread);
}

} // namespace

bool separate_gains(const matrix& responses, matrix& overlaps)
{
    matrix gram = responses.adjoint() * responses;
    gram.diagonal().array() += 1e-9;
    return solve_positive(gram, overlaps);
}

bool delay_esprit::suits(const std::vector<int>& positions)
{
    const auto columns = static_cast<int>(positions.size());
    return columns >= 8 && 4 * commonest_pitch(positions).second >= 3 * columns;
}

delay_esprit::delay_esprit(const std::vector<int>& positions) : d_places(positions.size())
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

void delay_esprit::add(const Eigen::Ref<const Eigen::VectorXcf>& row)
{
    d_row = row.cast<std::complex<double>>();
    d_coordinates.noalias() = d_subspace.basis().adjoint() * d_row;
    d_product.noalias() += d_row * d_coordinates.adjoint();
    const double energy = d_row.squaredNorm();
    d_energy += energy;
    d_missed += energy - d_coordinates.squaredNorm();
    ++d_weight;
    ++d_waiting;
}

matrix delay_esprit::update(double noise)
{
    constexpr double memory = 100;
    const matrix old_basis = d_subspace.basis();
    d_subspace.iterate(d_product / d_weight);
    const double trace = d_energy / d_weight;
    const auto order = d_subspace.order(trace, d_weight + 1);
    const auto columns = static_cast<double>(d_places.size());
    const double power = trace / columns;
    // With many columns, a model for each is too slow to be worth a small gain.
    const double negligible = columns > many_columns ? 1e-2 : 1e-4;
    const double tolerance = std::min(noise, 0.1 * (power - noise)) + negligible * power;
    // What earlier bases missed lingers in the trace, so the latest rows get a say of their own.
    const double untracked = columns - static_cast<double>(old_basis.cols());
    const double left_over = std::min(order.noise, d_missed / (untracked * d_waiting));
    const bool explained = order.signals > 0 && left_over < noise + tolerance;
    matrix responses = explained ? separate(order.signals, order.noise) : matrix();

    // Energy that the old basis missed cannot be carried over to the new one, and is not noise.
    const double kept = std::exp(-d_waiting / memory);
    const double tracked = d_subspace.powers().sum() * d_weight;
    const matrix turn = product(old_basis.adjoint(), d_subspace.basis());
    const bool found_more =
        turn.leftCols(std::max(order.signals, 1)).colwise().squaredNorm().minCoeff() < 0.5;
    const bool missed = found_more && d_energy - tracked > 2 * noise * untracked * d_weight;
    d_product = product(d_product, turn);
    if (missed)
        d_energy = d_subspace.basis().conjugate().cwiseProduct(d_product).sum().real() +
                   noise * untracked * d_weight;
    const double share = missed ? 0.02 : kept;
    d_product *= share;
    d_energy *= share;
    d_weight *= share;
    d_waiting = 0;
    d_missed = 0;
    return responses;
}

matrix delay_esprit::separate(int paths, double noise) const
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
    merge_unresolved(responses, signal * powers.cwiseSqrt().asDiagonal());
    return responses.allFinite() ? responses : signal;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_separation.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

//! Turns overlaps with \p responses into the gains of those paths, in place; false if it cannot.
bool separate_gains(const matrix& responses, matrix& overlaps)
{
    matrix gram = product(responses.adjoint(), responses);
    gram.diagonal().array() += 1e-9;
    return solve_positive(gram, overlaps);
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
    matrix gains = product(responses.adjoint(), spread);
    if (!separate_gains(responses, gains))
        return;
    const matrix members = responses(Eigen::all, group);
    const matrix span = orthonormalised(members);
    const matrix carried = product(product(span.adjoint(), members), gains(group, Eigen::all));
    responses(Eigen::all, group) =
        product(span, hermitian_eigensystem(product(carried, carried.adjoint())).vectors);
}

} // namespace

delay_separation::delay_separation(column_layout layout, signal_subspace signal, double noise)
    : d_layout(std::move(layout)),
      d_signal(std::move(signal)),
      d_noise(noise)
{}

// A carrier that the user left out, such as DC, shows as one pair that does not fit.
effort delay_separation::find_rotation()
{
    const Eigen::Index pairs = d_signal.basis.rows() - 1;
    d_rotation = d_signal.rotation(d_layout.breaks);
    Eigen::VectorXd misfits =
        (product(d_signal.basis, d_rotation).topRows(pairs) - d_signal.basis.bottomRows(pairs))
            .rowwise()
            .squaredNorm();
    for (const Eigen::Index known : d_layout.breaks)
        misfits(known) = 0;
    Eigen::Index worst = 0;
    if (misfits.maxCoeff(&worst) > 0.4 * misfits.sum()) {
        d_layout.places.tail(pairs - worst).array() += 1;
        d_layout.breaks.push_back(worst);
        d_rotation = d_signal.rotation(d_layout.breaks);
    }
    d_next = &delay_separation::find_delays;
    return 2 * tall_effort();
}

effort delay_separation::find_delays()
{
    d_delays = eigensystem_of(d_rotation);
    d_next = &delay_separation::make_pure_delays;
    return 1.5 * eigen_effort(d_rotation.rows());
}

// E of (21), and the Cholesky factor that stands for its R.
effort delay_separation::make_pure_delays()
{
    const Eigen::VectorXd& places = d_layout.places;
    const double size = 1 / std::sqrt(static_cast<double>(places.size()));
    d_span.resize(places.size(), d_delays.values.size());
    for (Eigen::Index k = 0; k < d_span.cols(); ++k) {
        const double phase = std::arg(d_delays.values(k));
        const std::complex<double> step = std::polar(1.0, phase);
        for (Eigen::Index i = 0; i < places.size(); ++i)
            d_span(i, k) = i > 0 && std::abs(places(i) - places(i - 1) - 1) < 1e-9
                               ? d_span(i - 1, k) * step
                               : std::polar(size, phase * places(i));
    }
    d_factor = product(d_span.adjoint(), d_span);
    d_factor.diagonal().array() += 1e-12;
    d_next = &delay_separation::choose_responses;
    return 2 * tall_effort();
}

// Pure delays carry less noise than the subspace, so they are used if they hold as much power.
effort delay_separation::choose_responses()
{
    const matrix amplitudes = d_signal.powers.cwiseSqrt().cast<std::complex<double>>().asDiagonal();
    bool pure = cholesky_in_place(d_factor);
    if (pure) {
        d_spread = product(product(d_span.adjoint(), d_signal.basis), amplitudes);
        solve_lower(d_factor, d_spread);
        const double lost = d_signal.powers.sum() - d_spread.squaredNorm();
        pure = lost < 1.5 * d_noise * static_cast<double>(d_span.size());
    }
    if (pure) {
        d_paths = d_factor.triangularView<Eigen::Lower>().adjoint();
    } else {
        d_span = d_signal.basis;
        d_factor.setIdentity();
        d_paths = d_delays.vectors;
        d_spread = amplitudes;
    }
    d_next = &delay_separation::group_paths;
    return 2 * tall_effort();
}

// A drifting path shows as several close ones. They are merged apart from other paths, if that is
// enough, since a mixture of paths holds the rays of them all.
effort delay_separation::group_paths()
{
    std::vector<Eigen::Index> crowded = unresolved_paths(d_paths);
    if (!d_last_group)
        d_groups = alike_groups(std::move(crowded), product(d_paths.adjoint(), d_paths));
    else if (!crowded.empty())
        d_groups = { std::move(crowded) };
    d_next =
        d_groups.empty() ? &delay_separation::expand_responses : &delay_separation::merge_group;
    return eigen_effort(d_paths.cols()) / 4;
}

effort delay_separation::merge_group()
{
    const auto members = static_cast<Eigen::Index>(d_groups.back().size());
    if (members > 1)
        merge_paths(d_paths, d_groups.back(), d_spread);
    d_groups.pop_back();
    if (d_groups.empty())
        d_next = std::exchange(d_last_group, true) ? &delay_separation::expand_responses
                                                   : &delay_separation::group_paths;
    return members > 1 ? eigen_effort(d_paths.cols()) / 4 + eigen_effort(members) : 0;
}

effort delay_separation::expand_responses()
{
    if (!d_paths.allFinite()) {
        d_span = d_signal.basis;
        d_factor.setIdentity();
        d_paths.setIdentity();
    }
    matrix mixture = d_paths;
    solve_lower_adjoint(d_factor, mixture);
    d_responses = product(d_span, mixture);
    d_next = &delay_separation::invert_responses;
    return tall_effort();
}

effort delay_separation::invert_responses()
{
    matrix inverse = matrix::Identity(d_paths.cols(), d_paths.cols());
    if (separate_gains(d_responses, inverse))
        d_separators = product(d_responses, inverse).adjoint();
    else
        d_responses = {};
    d_next = nullptr;
    return 3 * tall_effort();
}

} // namespace gr::chanpred::kernel

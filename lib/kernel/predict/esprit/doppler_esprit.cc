// SPDX-License-Identifier: GPL-3.0-or-later
#include "doppler_esprit.h"
#include <utility>

namespace gr::chanpred::kernel {
namespace {

// Snapshots, over the length of one. Either memory costs 2 to 3 dB on the other kind of ray.
constexpr double drifting_memory = 2.6;
constexpr double steady_memory = 7;

//! The forward-backward covariance of all runs of \p size samples, without a matrix of the runs.
matrix covariance_of_runs(const column& samples, Eigen::Index size)
{
    const Eigen::Index runs = samples.size() - size + 1;
    matrix sums(size, size);
    for (Eigen::Index lag = 0; lag < size; ++lag) {
        std::complex<double> sum = samples.head(runs).dot(samples.segment(lag, runs));
        for (Eigen::Index i = 0; i + lag < size; ++i) {
            if (i > 0)
                sum += samples(i - 1 + lag + runs) * std::conj(samples(i - 1 + runs)) -
                       samples(i - 1 + lag) * std::conj(samples(i - 1));
            sums(i + lag, i) = sum;
            sums(i, i + lag) = std::conj(sum);
        }
    }
    return (sums + sums.reverse().conjugate()) * (0.5 / static_cast<double>(runs));
}

} // namespace

uint64_t doppler_esprit::bytes(int most_rays)
{
    const uint64_t run = longest_run(most_rays);
    return bi_svd_tracker::bytes(run, most_rays + 1) + sizeof(complex128) * run * (most_rays + 8);
}

void doppler_esprit::begin(
    const column& series, int64_t fresh, int stride, double noise, double steadiness)
{
    d_memory += 0.3 * (drifting_memory + steadiness * (steady_memory - drifting_memory) - d_memory);
    const Eigen::Index count =
        std::min(series.size() / stride, Eigen::Index{ 5 } * longest_run(d_most_rays));
    d_samples = series.tail(count * stride).reshaped(stride, count).colwise().mean().transpose();
    d_floor = noise / stride + 1e-5 * d_samples.squaredNorm() / static_cast<double>(count);
    d_retries = 0;
    if (3 * d_rays < 2 * d_most_rays)
        d_run = std::min(longest_run(d_most_rays), 6 * d_run / 5);

    // While the history grows, a run that is a little short will do.
    const Eigen::Index run = d_tracker.dimension();
    const Eigen::Index wanted = wanted_run();
    const bool run_suits =
        run == wanted || (wanted < d_run && run <= wanted + 1 && 5 * run > 4 * wanted);
    const bool stale = std::exchange(d_stride, stride) != stride;
    d_steps_left = (fresh + stride / 2) / stride;
    // Far behind, as with very many paths, a new start costs less than catching up.
    if (stale || !run_suits || d_steps_left > run || d_steps_left + run > count)
        start_again(stale || d_tracked);
    else
        d_stage = stage::track;
}

effort doppler_esprit::work()
{
    if (d_stage == stage::start)
        return start();
    return d_stage == stage::track ? track() : solve();
}

Eigen::Index doppler_esprit::wanted_rank(Eigen::Index run) const
{
    constexpr int spare_directions = 5;
    return std::min<Eigen::Index>(std::min(d_most_rays + 1, d_rays + spare_directions),
                                  7 * run / 8);
}

void doppler_esprit::start_again(bool stale)
{
    d_steps_left = stale || wanted_run() != d_block_subspace.basis().rows() ? 2 : 1;
    d_tracked = false;
    d_stage = stage::start;
}

effort doppler_esprit::start()
{
    const Eigen::Index run = wanted_run();
    const Eigen::Index rank = wanted_rank(run);
    const matrix covariance = covariance_of_runs(d_samples, run);
    d_block_subspace.resize(run, rank);
    d_block_subspace.iterate(product(covariance, d_block_subspace.basis()));
    if (--d_steps_left == 0) {
        d_subspace = signal_subspace::of(d_block_subspace.basis(), d_block_subspace.powers());
        // The iteration's own powers are those of the basis before it.
        const matrix image = product(covariance, d_subspace.basis);
        for (Eigen::Index k = 0; k < rank; ++k)
            d_subspace.powers(k) = std::max(0.0, d_subspace.basis.col(k).dot(image.col(k)).real());
        const auto runs = static_cast<double>(d_samples.size() - run + 1);
        d_tracker.start(d_subspace, std::min(2 * runs, d_memory * static_cast<double>(run)));
        d_tracker.set_trace(covariance.trace().real());
        review();
    }
    return eigen_effort(rank) / 2 + 8 * product_effort(run, rank) + static_cast<double>(run) / 2;
}

effort doppler_esprit::track()
{
    const Eigen::Index run = d_tracker.dimension();
    if (d_steps_left == 0) {
        d_subspace = d_tracker.settle();
        d_tracked = true;
        review();
        return eigen_effort(d_subspace.powers.size()) / 2;
    }
    // Rays read the same backwards and conjugated, which gives a second snapshot.
    const double beta = 1 - 1 / (d_memory * static_cast<double>(run));
    d_snapshot = d_samples.segment(d_samples.size() - run - --d_steps_left, run);
    d_tracker.add(d_snapshot, beta);
    d_snapshot.reverseInPlace();
    d_snapshot = d_snapshot.conjugate();
    d_tracker.add(d_snapshot, beta);
    return 2 * d_tracker.add_effort();
}

void doppler_esprit::count_rays()
{
    const Eigen::Index run = d_tracker.dimension();
    const Eigen::VectorXd& powers = d_subspace.powers;
    const double trace = d_tracker.trace();
    const auto order =
        shortest_description(powers, run, trace, static_cast<double>(d_samples.size()));
    // Even where nothing stands out, the strongest direction is worth a try.
    d_rays = std::max(order.signals, 1);
    d_unexplained = order.noise;
    if (order.noise < 2 * d_floor)
        return;
    // MDL takes a dense band of rays for noise, but the true floor gives it away.
    while (d_rays + 1 < powers.size() && powers(d_rays) > 3 * d_floor)
        ++d_rays;
    d_unexplained =
        std::max(d_floor, (trace - powers.head(d_rays).sum()) / static_cast<double>(run - d_rays));
}

// Counts the rays, and starts again if they fill the subspace and still leave too much.
void doppler_esprit::review()
{
    count_rays();
    d_stage = stage::solve;
    const auto run = static_cast<int>(d_tracker.dimension());
    const int shorter = std::max({ 4 * run / 5, 5 * d_most_rays / 4, 16 });
    const bool can_grow = d_rays < std::min(d_most_rays, 7 * run / 8 - 1);
    const bool full = d_rays + 1 >= d_tracker.rank();
    if (!full || d_retries == 3 ||
        (!can_grow && (shorter >= run || d_unexplained <= 1.5 * d_floor)))
        return;
    // A shorter run resolves less, so that the rays allowed cover the whole band.
    if (!can_grow)
        d_run = shorter;
    else if (d_unexplained > 1.5 * d_floor)
        d_rays = d_most_rays;
    ++d_retries;
    start_again(true);
}

effort doppler_esprit::solve()
{
    const column turns = eigenvalues(d_subspace.leading(d_rays).rotation());
    d_found = { turns.array().arg() / d_stride, d_unexplained * d_stride };
    const Eigen::Index rank = wanted_rank(d_tracker.dimension());
    if (rank + 3 < d_tracker.rank())
        d_tracker.start(d_subspace.leading(rank), d_tracker.weight());
    d_subspace = {};
    d_stage = stage::idle;
    return eigen_effort(d_rays);
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "doppler_esprit.h"
#include <utility>

namespace gr::chanpred::kernel {
namespace {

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

doppler_set doppler_esprit::update(const column& series, int stride, double noise)
{
    const Eigen::Index count = std::min(series.size() / stride, Eigen::Index{ 5 } * longest_run());
    const column samples =
        series.tail(count * stride).reshaped(stride, count).colwise().mean().transpose();
    const double floor = noise / stride + 1e-5 * samples.squaredNorm() / static_cast<double>(count);

    if (3 * d_rays < 2 * d_most_rays)
        d_run = std::min(longest_run(), 6 * d_run / 5);
    double unexplained = track(samples, floor, std::exchange(d_stride, stride) != stride);
    for (int retry = 0; retry < 3 && unexplained > 1.5 * floor; ++retry) {
        const auto run = static_cast<int>(d_subspace.basis().rows());
        const int shorter = std::max({ 4 * run / 5, 5 * d_most_rays / 4, 16 });
        const bool can_grow = d_rays < std::min(d_most_rays, 7 * run / 8 - 1);
        if (d_rays + 1 < d_subspace.basis().cols() || (!can_grow && shorter >= run))
            break;
        // A shorter run resolves less, so that the rays allowed cover the whole band.
        if (can_grow)
            d_rays = d_most_rays;
        else
            d_run = shorter;
        unexplained = track(samples, floor, true);
    }

    const auto signal = d_subspace.basis().leftCols(d_rays);
    const Eigen::Index pairs = signal.rows() - 1;
    const column turns =
        eigenvalues(shift_rotation(signal.topRows(pairs), signal.bottomRows(pairs)));
    return { turns.array().arg() / stride, unexplained * stride };
}

double doppler_esprit::track(const column& samples, double floor, bool stale)
{
    constexpr int spare_directions = 5;
    const Eigen::Index run = std::min<Eigen::Index>(d_run, samples.size() / 2);
    const matrix covariance = covariance_of_runs(samples, run);
    const int passes = stale || run != d_subspace.basis().rows() ? 2 : 1;
    const int wanted = std::min(d_most_rays + 1, d_rays + spare_directions);
    d_subspace.resize(run, std::min<Eigen::Index>(wanted, 7 * run / 8));
    for (int pass = 0; pass < passes; ++pass)
        d_subspace.iterate(product(covariance, d_subspace.basis()));

    const double trace = covariance.trace().real();
    const auto order = d_subspace.order(trace, static_cast<double>(samples.size()));
    // Even where nothing stands out, the strongest direction is worth a try.
    d_rays = std::max(order.signals, 1);
    if (order.noise < 2 * floor)
        return order.noise;
    // MDL takes a dense band of rays for noise, but the true floor gives it away.
    const Eigen::VectorXd& powers = d_subspace.powers();
    while (d_rays + 1 < powers.size() && powers(d_rays) > 3 * floor)
        ++d_rays;
    return std::max(floor, (trace - powers.head(d_rays).sum()) / static_cast<double>(run - d_rays));
}

} // namespace gr::chanpred::kernel

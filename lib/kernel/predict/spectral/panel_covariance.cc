// SPDX-License-Identifier: GPL-3.0-or-later
#include "panel_covariance.h"
#include <Eigen/Cholesky>

namespace gr::chanpred::kernel {
namespace {

//! Of the power in a row. It keeps the condition number of R within what floats can solve.
constexpr float panel_noise_floor = 3e-6F;

//! Pairs are counted along the rows of a lower triangle.
constexpr Eigen::Index pair_index(Eigen::Index a, Eigen::Index b)
{
    return a >= b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a;
}

Eigen::MatrixXf pair_products(const Eigen::MatrixXf& values)
{
    Eigen::MatrixXf pairs(pair_index(values.rows(), 0), values.cols());
    for (Eigen::Index j = 0; j < values.cols(); ++j)
        for (Eigen::Index a = 0; a < values.rows(); ++a)
            pairs.col(j).segment(pair_index(a, 0), a + 1) =
                values(a, j) * values.col(j).head(a + 1);
    return pairs;
}

void unpack_pairs(const float* pairs, Eigen::Ref<Eigen::MatrixXf> symmetric)
{
    for (Eigen::Index a = 0; a < symmetric.rows(); ++a)
        for (Eigen::Index b = 0; b <= a; ++b)
            symmetric(a, b) = symmetric(b, a) = *pairs++;
}

//! Adds the block lower triangle of (L L^T)^-1. Blocks let both steps skip the zeros of L^-1.
void add_inverse(const Eigen::MatrixXf& factor, Eigen::Index step, Eigen::MatrixXf& sum)
{
    const Eigen::Index size = factor.rows();
    Eigen::MatrixXf root = Eigen::MatrixXf::Identity(size, size);
    for (Eigen::Index first = 0; first < size; first += step) {
        const Eigen::Index height = std::min(step, size - first);
        auto corner = root.block(first, first, height, height);
        factor.block(first, first, height, height)
            .triangularView<Eigen::Lower>()
            .solveInPlace(corner);
        if (first == 0)
            continue;
        const Eigen::MatrixXf scaled = -real_product(corner, factor.block(first, 0, height, first));
        for (Eigen::Index left = 0; left < first; left += step)
            root.block(first, left, height, step) = real_product(
                scaled.rightCols(first - left), root.block(left, left, first - left, step));
    }
    for (Eigen::Index first = 0; first < size; first += step) {
        const Eigen::Index height = std::min(step, size - first);
        sum.block(first, 0, height, first + height) +=
            real_product(root.block(first, first, size - first, height).transpose(),
                         root.block(first, 0, size - first, first + height));
    }
}

} // namespace

matrix real_form(int size)
{
    const double half = std::sqrt(0.5);
    matrix form = matrix::Identity(size, size);
    for (int low = 0, high = size - 1; low < high; ++low, --high) {
        form(low, low) = form(low, high) = half;
        form(high, low) = { 0, half };
        form(high, high) = { 0, -half };
    }
    return form;
}

real_tones::real_tones(const doppler_grid& grid)
{
    matrix centred(grid.rows(), grid.bins());
    for (int bin = 0; bin < grid.bins(); ++bin)
        for (int age = 0; age < grid.rows(); ++age)
            centred(age, bin) =
                std::polar(1.0, pi * grid.frequency(bin) * (grid.rows() - 1 - 2 * age));
    tones = product(real_form(grid.rows()), centred).real().cast<float>();
    pairs = pair_products(tones);
}

panel_covariance::panel_covariance(const real_tones& time, Eigen::MatrixXf steering)
    : d_time(&time),
      d_steering(std::move(steering)),
      d_pairs(pair_products(d_steering))
{}

float panel_covariance::total(const Eigen::ArrayXXf& power) const
{
    return (power.colwise().sum() * d_steering.array().square().colwise().sum()).sum();
}

void panel_covariance::add_periodogram(const Eigen::MatrixXf& vectors, Eigen::ArrayXXf& power) const
{
    for (Eigen::Index i = 0; i < vectors.cols(); ++i) {
        const auto rows = Eigen::MatrixXf::Map(&vectors(0, i), directions(), d_time->tones.rows());
        const Eigen::MatrixXf by_bin = real_product(rows, d_time->tones).transpose();
        power += real_product(by_bin, d_steering).array().square();
    }
}

void panel_covariance::assign(const Eigen::ArrayXXf& power, const Eigen::VectorXf& noises)
{
    const Eigen::Index rows = d_time->tones.rows();
    const Eigen::Index count = directions();
    d_by_bin = real_product(power.matrix(), d_pairs.transpose()).transpose();
    const Eigen::MatrixXf blocks = real_product(d_by_bin, d_time->pairs.transpose());
    Eigen::MatrixXf signal = Eigen::MatrixXf::Zero(rows * count, rows * count);
    for (Eigen::Index n = 0; n < rows; ++n)
        for (Eigen::Index m = 0; m <= n; ++m)
            unpack_pairs(&blocks(0, pair_index(n, m)),
                         signal.block(n * count, m * count, count, count));

    d_factors.resize(noises.size());
    for (Eigen::Index i = 0; i < noises.size(); ++i) {
        float floor = panel_noise_floor * signal.trace() / static_cast<float>(rows) + 1e-20F;
        // Rounding may still leave R indefinite. The last floor is far above its largest
        // eigenvalue.
        for (int attempt = 0; attempt < 8; ++attempt, floor *= 30) {
            d_factors[i] = signal;
            d_factors[i].diagonal().array() += noises(i) + floor;
            if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXf>>(d_factors[i]).info() == Eigen::Success)
                break;
        }
    }
}

Eigen::MatrixXf panel_covariance::solve(int noise, const Eigen::MatrixXf& vectors) const
{
    const auto lower = d_factors[noise].triangularView<Eigen::Lower>();
    return lower.transpose().solve(lower.solve(vectors));
}

Eigen::ArrayXXf panel_covariance::inverse_forms() const
{
    const Eigen::Index rows = d_time->tones.rows();
    const Eigen::Index count = directions();
    Eigen::MatrixXf inverse = Eigen::MatrixXf::Zero(rows * count, rows * count);
    for (const Eigen::MatrixXf& factor : d_factors)
        add_inverse(factor, count * std::max<Eigen::Index>(2 * lanes / count, 1), inverse);

    Eigen::MatrixXf sums(d_pairs.rows(), d_time->pairs.rows());
    float* sum = sums.data();
    for (Eigen::Index n = 0; n < rows; ++n)
        for (Eigen::Index m = 0; m <= n; ++m) {
            const auto block = inverse.block(n * count, m * count, count, count);
            const float mirrors = n == m ? 1 : 2;
            for (Eigen::Index a = 0; a < count; ++a)
                for (Eigen::Index b = 0; b <= a; ++b)
                    *sum++ = mirrors * (a == b ? block(a, a) : block(a, b) + block(b, a));
        }
    return real_product(real_product(sums, d_time->pairs).transpose(), d_pairs);
}

Eigen::MatrixXf panel_covariance::cross(const Eigen::VectorXf& weights) const
{
    const Eigen::MatrixXf weighted = d_time->tones * weights.asDiagonal();
    const Eigen::MatrixXf by_row = real_product(d_by_bin, weighted.transpose());
    Eigen::MatrixXf found(by_row.cols() * directions(), directions());
    for (Eigen::Index n = 0; n < by_row.cols(); ++n)
        unpack_pairs(&by_row(0, n), found.middleRows(n * directions(), directions()));
    return found;
}

Eigen::VectorXf panel_covariance::bin_powers() const
{
    Eigen::VectorXf sum = Eigen::VectorXf::Zero(d_by_bin.cols());
    for (Eigen::Index a = 0; a < directions(); ++a)
        sum += d_by_bin.row(pair_index(a, a));
    return sum;
}

} // namespace gr::chanpred::kernel

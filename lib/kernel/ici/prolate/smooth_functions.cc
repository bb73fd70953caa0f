// SPDX-License-Identifier: GPL-3.0-or-later
#include "smooth_functions.h"
#include "kernel/ici/model/varying_channel.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

//! Least squares on the used rows alone. The ridge keeps the polynomials bounded on the others.
Eigen::MatrixXf fit_partial_block(const Eigen::MatrixXf& polynomials,
                                  const Eigen::Ref<const Eigen::MatrixXf>& values)
{
    matrix seen = polynomials.topRows(values.rows()).cast<complex128>();
    for (Eigen::Index i = 0; i < values.rows(); ++i)
        if (values.row(i).isZero(0))
            seen.row(i).setZero();
    matrix gram = product(seen.adjoint(), seen);
    gram.diagonal().array() += 1e-11 * static_cast<double>(polynomials.rows());
    matrix coefficients = product(seen.adjoint(), values.cast<complex128>());
    solve_positive(gram, coefficients);
    return coefficients.real().cast<float>();
}

} // namespace

smooth_functions::smooth_functions(const Eigen::Ref<const Eigen::MatrixXf>& values, double cell)
{
    constexpr double cells_per_block = 5; // the polynomials then leave under -70 dB
    constexpr double most_packs = 16;
    const auto rows = static_cast<int>(values.rows());
    const auto longest =
        static_cast<int>(std::clamp(cells_per_block * cell / lanes, 1.0, most_packs));
    d_blocks = (packs_for(rows) + longest - 1) / longest;
    d_block_len = (packs_for(rows) + d_blocks - 1) / d_blocks * lanes;

    const std::vector<float> shapes = legendre_terms(d_block_len, lanes);
    const Eigen::MatrixXf polynomials = Eigen::MatrixXf::Map(shapes.data(), d_block_len, lanes);
    const Eigen::MatrixXf projection = polynomials.transpose() / static_cast<float>(d_block_len);
    Eigen::MatrixXf coefficients(d_blocks * lanes, values.cols());
    for (int block = 0; block < d_blocks; ++block) {
        const int first = block * d_block_len;
        const auto part = values.middleRows(first, std::min(d_block_len, rows - first));
        const bool whole = (part.rowwise().squaredNorm().array() > 0).count() == d_block_len;
        coefficients.middleRows(block * lanes, lanes) =
            whole ? real_product(projection, part) : fit_partial_block(polynomials, part);
    }
    d_polynomials = real_matrix(polynomials);
    d_polynomials_transposed = real_matrix(polynomials.transpose());
    d_coefficients = real_matrix(coefficients);
    d_coefficients_transposed = real_matrix(coefficients.transpose());
}

void smooth_functions::synthesise(const pack* weights,
                                  int count,
                                  pack* scratch,
                                  pack* carriers) const
{
    d_coefficients.apply(weights, count, scratch);
    d_polynomials.apply(scratch, count * d_blocks, carriers);
}

void smooth_functions::analyse(const pack* carriers, int count, pack* scratch, pack* weights) const
{
    d_polynomials_transposed.apply(carriers, count * d_blocks, scratch);
    d_coefficients_transposed.apply(scratch, count, weights);
}

} // namespace gr::chanpred::kernel

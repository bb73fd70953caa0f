// SPDX-License-Identifier: GPL-3.0-or-later
#include "bem_gaussian.h"

namespace gr::chanpred::kernel {

void bem_information::add(const Eigen::Ref<const matrix>& regressors,
                          const Eigen::Ref<const column>& observations,
                          double weight)
{
    for (Eigen::Index j = 0; j < weighted_mean.size(); ++j) {
        weighted_mean[j] += weight * regressors.col(j).dot(observations);
        for (Eigen::Index i = j; i < weighted_mean.size(); ++i)
            precision(i, j) += weight * regressors.col(i).dot(regressors.col(j));
    }
}

bool bem_moments::invert(const matrix& positive, matrix& inverse)
{
    d_factor = positive;
    if (!cholesky_in_place(d_factor) || !d_factor.diagonal().allFinite())
        return false;
    // The factor's inverse is triangular too, which saves two thirds of the work.
    const Eigen::Index size = positive.rows();
    d_root.setIdentity();
    for (Eigen::Index j = 0; j < size; ++j)
        solve_lower(d_factor.bottomRightCorner(size - j, size - j),
                    d_root.block(j, j, size - j, 1));
    for (Eigen::Index j = 0; j < size; ++j)
        for (Eigen::Index i = j; i < size; ++i) {
            inverse(i, j) = d_root.col(i).tail(size - i).dot(d_root.col(j).tail(size - i));
            inverse(j, i) = std::conj(inverse(i, j));
        }
    return true;
}

bool bem_moments::solve(const bem_information& information)
{
    if (!information.weighted_mean.allFinite() || !invert(information.precision, covariance))
        return false;
    mean = information.weighted_mean;
    solve_lower(d_factor, mean);
    solve_lower_adjoint(d_factor, mean);
    return true;
}

bool bem_moments::to_information(bem_information& information)
{
    if (!invert(covariance, information.precision))
        return false;
    information.weighted_mean.noalias() = information.precision * mean;
    return true;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "bem_belief.h"

namespace gr::chanpred::kernel {

void bem_evidence::add(const Eigen::Ref<const matrix>& regressors,
                       const Eigen::Ref<const column>& observations,
                       double weight)
{
    for (Eigen::Index j = 0; j < pull.size(); ++j) {
        pull[j] += weight * regressors.col(j).dot(observations);
        for (Eigen::Index i = j; i < pull.size(); ++i)
            precision(i, j) += weight * regressors.col(i).dot(regressors.col(j));
    }
}

bool bem_belief::invert(const matrix& positive, matrix& inverse)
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

bool bem_belief::solve(const bem_evidence& evidence)
{
    if (!evidence.pull.allFinite() || !invert(evidence.precision, covariance))
        return false;
    mean = evidence.pull;
    solve_lower(d_factor, mean);
    solve_lower_adjoint(d_factor, mean);
    return true;
}

bool bem_belief::to_evidence(bem_evidence& evidence)
{
    if (!invert(covariance, evidence.precision))
        return false;
    evidence.pull.noalias() = evidence.precision * mean;
    return true;
}

} // namespace gr::chanpred::kernel

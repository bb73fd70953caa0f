// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/linalg.h"

namespace gr::chanpred::kernel {

//! Knowledge of the coefficients, in the form in which independent sources add.
struct bem_evidence {
    explicit bem_evidence(int unknowns)
        : precision(matrix::Zero(unknowns, unknowns)),
          pull(column::Zero(unknowns))
    {}

    //! Adds observations = regressors * coefficients + white noise of power 1 / \p weight.
    void add(const Eigen::Ref<const matrix>& regressors,
             const Eigen::Ref<const column>& observations,
             double weight);

    matrix precision; //!< the inverse of the covariance; only the lower triangle counts
    column pull;      //!< precision * mean
};

//! The same knowledge as a mean and a covariance.
class bem_belief
{
public:
    explicit bem_belief(int unknowns)
        : mean(column::Zero(unknowns)),
          covariance(matrix::Zero(unknowns, unknowns)),
          d_factor(unknowns, unknowns),
          d_root(unknowns, unknowns)
    {}

    //! Each returns false, and changes nothing, if the matrix is not positive definite.
    bool solve(const bem_evidence& evidence);
    bool to_evidence(bem_evidence& evidence);

    column mean;
    matrix covariance;

private:
    bool invert(const matrix& positive, matrix& inverse);

    matrix d_factor;
    matrix d_root;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/linalg.h"

namespace gr::chanpred::kernel {

//! A Gaussian density of the coefficients in information form, where independent sources add.
struct bem_information {
    explicit bem_information(int unknowns)
        : precision(matrix::Zero(unknowns, unknowns)),
          weighted_mean(column::Zero(unknowns))
    {}

    //! Adds observations = regressors * coefficients + white noise of power 1 / \p weight.
    void add(const Eigen::Ref<const matrix>& regressors,
             const Eigen::Ref<const column>& observations,
             double weight);

    matrix precision;     //!< the inverse of the covariance; only the lower triangle counts
    column weighted_mean; //!< precision * mean
};

//! The same density as a mean and a covariance.
class bem_moments
{
public:
    explicit bem_moments(int unknowns)
        : mean(column::Zero(unknowns)),
          covariance(matrix::Zero(unknowns, unknowns)),
          d_factor(unknowns, unknowns),
          d_root(unknowns, unknowns)
    {}

    //! Each returns false, and changes nothing, if the matrix is not positive definite.
    bool solve(const bem_information& information);
    bool to_information(bem_information& information);

    column mean;
    matrix covariance;

private:
    bool invert(const matrix& positive, matrix& inverse);

    matrix d_factor;
    matrix d_root;
};

} // namespace gr::chanpred::kernel

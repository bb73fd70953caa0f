// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/linalg.h"
#include "kernel/common/simd.h"

namespace gr::chanpred::kernel {

/*!
 * Weighted least squares with forgetting: finds w such that sum(w[i] * features[i]) is near each
 * target. One factorisation gives the solution for every leading subset of the features.
 */
class least_squares
{
public:
    least_squares(int features, int targets);

    //! \param sample the features and then the targets
    void add(const gr_complex* sample, double weight);

    //! Multiplies the weight of all samples so far.
    void discount(double factor);

    //! How many equally weighted samples would be worth as much as those held.
    double sample_count() const;

    //! Prepares weights(); false if the samples hold nothing.
    //! \param ridge this times the squared norm of w is added to the weighted sum of squared errors
    bool factorise(double ridge = 0);

    //! [order][targets], using the first \p order features only. Valid until the next call.
    Eigen::Ref<const matrix> weights(int order);

    //! An upper estimate of the bytes held.
    static uint64_t bytes(int features, int targets);

private:
    void absorb_batch();

    int d_features;
    int d_targets;
    int d_stride;
    std::vector<double> d_batch; //!< [sample][real, imaginary][stride]
    int d_batched = 0;
    std::vector<double> d_sums; //!< [feature][real, imaginary][stride]
    double d_scale = 1;         //!< what the sums are still to be multiplied by
    double d_weight_sum = 0;
    double d_weight_squares = 0;
    matrix d_factor;
    matrix d_whitened;
    matrix d_solution;
};

} // namespace gr::chanpred::kernel

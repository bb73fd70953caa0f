// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "real_matrix.h"

namespace gr::chanpred::kernel {

/*!
 * Real functions of the carrier that are smooth enough to be 16 polynomials in each block of
 * carriers. Summing them, or correlating with them, then costs about as much as for 16 functions,
 * and their table is small enough to stay in the cache.
 */
class smooth_functions
{
public:
    smooth_functions() = default;
    /*!
     * \param values [carrier][function]. A row of zeros is unused: it may come out as anything,
     *        and must go in as 0. So must the padding.
     * \param cell carriers in one cycle of the fastest function, halved
     */
    smooth_functions(const Eigen::Ref<const Eigen::MatrixXf>& values, double cell);

    int blocks() const { return d_blocks; }
    //! Packs in a vector over the carriers, with its padding.
    int length() const { return d_blocks * d_block_len / lanes; }

    //! \param scratch [count][blocks()]
    void synthesise(const pack* weights, int count, pack* scratch, pack* carriers) const;
    //! The transpose of synthesise().
    void analyse(const pack* carriers, int count, pack* scratch, pack* weights) const;

private:
    int d_block_len = 0;
    int d_blocks = 0;
    real_matrix d_polynomials, d_polynomials_transposed;   //!< [place in the block][degree]
    real_matrix d_coefficients, d_coefficients_transposed; //!< [block][degree] by [function]
};

} // namespace gr::chanpred::kernel

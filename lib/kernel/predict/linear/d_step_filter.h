// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <array>

namespace gr::chanpred::kernel {

/*!
 * Heidari's D-step coefficients a^(D) for one horizon and every column: built from the one-step
 * coefficients a by (16), and moved along with them by (18).
 *
 * The model steps by blocks of rows, and the horizon is one row. So a^(D) and G^(D) are sums over
 * the seven whole D around that row, with the shares that recover a row from the means of blocks.
 * If a block is one row, only D = horizon has a share.
 */
class d_step_filter
{
public:
    //! \param factor rows per block
    //! \param horizon rows
    d_step_filter(int columns, int order, int factor, int horizon);

    int horizon() const { return d_horizon; }

    //! [packs][order] a^(D), less 1 on the newest tap.
    const pack* weights() const { return d_weights.data(); }

    //! Sets a column's a^(D) (16) and G^(D) (43 to 46) from its [order] coefficients \p a.
    void construct(int column, const complex128* a);

    //! Follows the [order] change of a in one pack of columns (18).
    void track(int pack_index, const pack* change);

    //! An upper estimate of the bytes held for each column.
    static uint64_t bytes(int order);

private:
    static constexpr int stencil = 7;

    /*!
     * z^k = remainder + quotient p, modulo p^2, where p is the characteristic polynomial of B (7).
     * Coefficients run from z^(order - 1) down. For k = order - 1 + D the remainder is m B^D, and
     * the quotient is its derivative by the last element of a.
     */
    struct power {
        std::vector<complex128> remainder;
        std::vector<complex128> quotient;

        void clear();
        void advance(const complex128* a);
        void add(const power& other, complex128 remainder_share, complex128 quotient_share);
    };

    void raise(int64_t exponent, const complex128* a);

    int d_order;
    int d_horizon;
    int d_first_step; //!< the least D of the stencil; 0 is the newest tap
    std::array<double, stencil> d_shares{};
    std::vector<pack> d_weights;
    std::vector<pack> d_jacobians; //!< G^(D): [packs][element of a][element of a^(D)]
    power d_power;
    power d_sum;
};

} // namespace gr::chanpred::kernel

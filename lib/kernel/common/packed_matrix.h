// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "linalg.h"
#include "simd.h"

namespace gr::chanpred::kernel {

//! Lanes from \p count on are left as they are.
void gather_pack(const gr_complex* values, int count, pack& packed);
void scatter_pack(const pack& packed, int count, gr_complex* values);

//! A single-precision matrix laid out for vector code, for products in the per-row path.
class packed_matrix
{
public:
    packed_matrix() = default;
    explicit packed_matrix(const matrix& values);

    //! product = this * vector
    void apply(const gr_complex* vector, gr_complex* product) const;

    //! this += left * adjoint(right)
    void add_outer(const gr_complex* left, const gr_complex* right);

    matrix unpacked() const;

private:
    int d_rows = 0;
    int d_columns = 0;
    std::vector<pack> d_packs; //!< [16 rows][column]
};

} // namespace gr::chanpred::kernel

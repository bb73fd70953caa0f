// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "linalg.h"
#include "simd.h"
#include <cstring>

namespace gr::chanpred::kernel {

//! Takes up to 16 values. Lanes from \p count on are left as they are.
CHANPRED_INLINE void load_pack(const gr_complex* values, int count, pack& packed)
{
    if (count < lanes) {
        for (int lane = 0; lane < count; ++lane)
            packed.set(lane, values[lane]);
        return;
    }
    const auto* parts = reinterpret_cast<const float*>(values);
    float re[lanes];
    float im[lanes];
#pragma omp simd simdlen(lanes)
    for (int lane = 0; lane < lanes; ++lane) {
        re[lane] = parts[2 * lane];
        im[lane] = parts[2 * lane + 1];
    }
    std::memcpy(&packed.re, re, sizeof re);
    std::memcpy(&packed.im, im, sizeof im);
}

//! Writes the first \p count lanes, or all 16 if there are more.
CHANPRED_INLINE void store_pack(const pack& packed, int count, gr_complex* values)
{
    float parts[2 * lanes];
#pragma omp simd simdlen(lanes)
    for (int lane = 0; lane < lanes; ++lane) {
        parts[2 * lane] = packed.re[lane];
        parts[2 * lane + 1] = packed.im[lane];
    }
    if (count >= lanes)
        std::memcpy(static_cast<void*>(values), parts, sizeof parts);
    else
        std::memcpy(static_cast<void*>(values), parts, count * sizeof(gr_complex));
}

//! product = matrix * vector, where \p packs holds the matrix as [16 rows][column].
void multiply_packed(
    const pack* packs, int columns, const gr_complex* vector, int rows, gr_complex* product);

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

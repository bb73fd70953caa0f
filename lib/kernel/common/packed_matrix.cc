// SPDX-License-Identifier: GPL-3.0-or-later
#include "packed_matrix.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED void add_outer_product(
    pack* packs, const gr_complex* left, int rows, const gr_complex* right, int columns)
{
    for (int first = 0; first < rows; first += lanes, packs += columns) {
        pack part;
        load_pack(left + first, rows - first, part);
        for (int i = 0; i < columns; ++i)
            add_product(packs[i], part, std::conj(right[i]));
    }
}

CHANPRED_INLINE void
add_by_parts(const pack& values, const gr_complex& factor, pack& by_real, pack& by_imaginary)
{
    by_real.re += values.re * factor.real();
    by_real.im += values.im * factor.real();
    by_imaginary.re += values.re * factor.imag();
    by_imaginary.im += values.im * factor.imag();
}

} // namespace

CHANPRED_VECTORISED void multiply_packed(
    const pack* packs, int columns, const gr_complex* vector, int rows, gr_complex* product)
{
    for (int first = 0; first < rows; first += lanes, packs += columns) {
        // Eight sums, so that no multiplication waits for the one before.
        pack by_real, by_imaginary, odd_by_real, odd_by_imaginary;
        int i = 0;
        for (; i + 1 < columns; i += 2) {
            add_by_parts(packs[i], vector[i], by_real, by_imaginary);
            add_by_parts(packs[i + 1], vector[i + 1], odd_by_real, odd_by_imaginary);
        }
        if (i < columns)
            add_by_parts(packs[i], vector[i], by_real, by_imaginary);
        by_real = { by_real.re + odd_by_real.re, by_real.im + odd_by_real.im };
        by_imaginary = { by_imaginary.re + odd_by_imaginary.re,
                         by_imaginary.im + odd_by_imaginary.im };
        store_pack({ by_real.re - by_imaginary.im, by_real.im + by_imaginary.re }, rows - first,
                   product + first);
    }
}

packed_matrix::packed_matrix(const matrix& values)
    : d_rows(static_cast<int>(values.rows())),
      d_columns(static_cast<int>(values.cols())),
      d_packs(static_cast<size_t>(packs_for(d_rows)) * d_columns)
{
    for (int j = 0; j < d_columns; ++j)
        for (int i = 0; i < d_rows; ++i)
            d_packs[i / lanes * d_columns + j].set(i % lanes, gr_complex(values(i, j)));
}

void packed_matrix::apply(const gr_complex* vector, gr_complex* product) const
{
    multiply_packed(d_packs.data(), d_columns, vector, d_rows, product);
}

void packed_matrix::add_outer(const gr_complex* left, const gr_complex* right)
{
    add_outer_product(d_packs.data(), left, d_rows, right, d_columns);
}

matrix packed_matrix::unpacked() const
{
    matrix values(d_rows, d_columns);
    for (int j = 0; j < d_columns; ++j)
        for (int i = 0; i < d_rows; ++i)
            values(i, j) = d_packs[i / lanes * d_columns + j].get(i % lanes);
    return values;
}

} // namespace gr::chanpred::kernel

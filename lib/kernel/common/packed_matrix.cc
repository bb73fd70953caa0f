// SPDX-License-Identifier: GPL-3.0-or-later
#include "packed_matrix.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED void
combine_packs(const pack* packs, const gr_complex* factors, int count, pack& sum)
{
    // Four sums, so that no multiplication waits for the one before.
    floats re_re{};
    floats im_im{};
    floats re_im{};
    floats im_re{};
    for (int i = 0; i < count; ++i) {
        re_re += packs[i].re * factors[i].real();
        im_im += packs[i].im * factors[i].imag();
        re_im += packs[i].re * factors[i].imag();
        im_re += packs[i].im * factors[i].real();
    }
    sum.re = re_re - im_im;
    sum.im = re_im + im_re;
}

CHANPRED_VECTORISED void
add_conjugate_multiples(pack* packs, const pack& left, const gr_complex* right, int count)
{
    for (int i = 0; i < count; ++i)
        add_product(packs[i], left, std::conj(right[i]));
}

} // namespace

CHANPRED_VECTORISED void gather_pack(const gr_complex* values, int count, pack& packed)
{
    const auto* parts = reinterpret_cast<const float*>(values);
    auto* re = reinterpret_cast<float*>(&packed.re);
    auto* im = reinterpret_cast<float*>(&packed.im);
#pragma omp simd
    for (std::ptrdiff_t lane = 0; lane < count; ++lane) {
        re[lane] = parts[2 * lane];
        im[lane] = parts[2 * lane + 1];
    }
}

CHANPRED_VECTORISED void scatter_pack(const pack& packed, int count, gr_complex* values)
{
    auto* parts = reinterpret_cast<float*>(values);
    const auto* re = reinterpret_cast<const float*>(&packed.re);
    const auto* im = reinterpret_cast<const float*>(&packed.im);
#pragma omp simd
    for (std::ptrdiff_t lane = 0; lane < count; ++lane) {
        parts[2 * lane] = re[lane];
        parts[2 * lane + 1] = im[lane];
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
    for (int first = 0; first < d_rows; first += lanes) {
        pack sum;
        combine_packs(&d_packs[first / lanes * d_columns], vector, d_columns, sum);
        scatter_pack(sum, std::min(lanes, d_rows - first), product + first);
    }
}

void packed_matrix::add_outer(const gr_complex* left, const gr_complex* right)
{
    for (int first = 0; first < d_rows; first += lanes) {
        pack part;
        gather_pack(left + first, std::min(lanes, d_rows - first), part);
        add_conjugate_multiples(&d_packs[first / lanes * d_columns], part, right, d_columns);
    }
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

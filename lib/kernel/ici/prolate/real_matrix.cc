// SPDX-License-Identifier: GPL-3.0-or-later
#include "real_matrix.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

using real_entry = real_matrix::strip_entry;

template <int Strips, int Count>
CHANPRED_INLINE void
multiply_tile(const real_entry* entries, int strips, int columns, const pack* vectors, pack* result)
{
    const int length = packs_for(columns);
    pack sums[Strips][Count];
    for (int first = 0; first < columns; first += lanes, ++vectors) {
        const int count = std::min(lanes, columns - first);
        for (int lane = 0; lane < count; ++lane) {
#pragma GCC unroll 4
            for (int v = 0; v < Count; ++v) {
                const auto* parts = reinterpret_cast<const float*>(vectors + v * length);
#pragma GCC unroll 4
                for (int s = 0; s < Strips; ++s) {
                    const floats& values = entries[s * columns + first + lane].values;
                    sums[s][v].re += values * parts[lane];
                    sums[s][v].im += values * parts[lanes + lane];
                }
            }
        }
    }
#pragma GCC unroll 4
    for (int v = 0; v < Count; ++v) {
#pragma GCC unroll 4
        for (int s = 0; s < Strips; ++s) {
            result[v * strips + s].re = sums[s][v].re;
            result[v * strips + s].im = sums[s][v].im;
        }
    }
}

//! Tiles are as tall as it takes for no multiplication to wait for the one before.
template <int Strips, int Count>
CHANPRED_INLINE void multiply_tiles(
    const real_entry* entries, int strips, int columns, const pack* vectors, pack* result, int from)
{
    for (; from + Strips <= strips; from += Strips)
        multiply_tile<Strips, Count>(entries + from * columns, strips, columns, vectors,
                                     result + from);
    if constexpr (Strips > 1)
        multiply_tiles<Strips - 1, Count>(entries, strips, columns, vectors, result, from);
}

CHANPRED_VECTORISED void multiply_by_real(const real_entry* entries,
                                          int strips,
                                          int columns,
                                          const pack* vectors,
                                          int count,
                                          pack* products)
{
    while (count > 0) {
        const int group = count == 4 ? 2 : std::min(count, 3);
        if (group == 3)
            multiply_tiles<1, 3>(entries, strips, columns, vectors, products, 0);
        else if (group == 2)
            multiply_tiles<2, 2>(entries, strips, columns, vectors, products, 0);
        else
            multiply_tiles<3, 1>(entries, strips, columns, vectors, products, 0);
        count -= group;
        vectors += group * packs_for(columns);
        products += group * strips;
    }
}

} // namespace

void real_matrix::apply(const pack* vectors, int count, pack* products) const
{
    multiply_by_real(d_entries.data(), d_strips, d_columns, vectors, count, products);
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "vector_steps.h"
#include "kernel/common/simd.h"
#include <cstring>

namespace gr::chanpred::kernel {
namespace {

// Real and imaginary parts alternate, as they do in memory.
using one_complex = double __attribute__((vector_size(sizeof(complex128))));
using two_complex = double __attribute__((vector_size(2 * sizeof(complex128))));

template <typename Vector>
CHANPRED_INLINE Vector load_complex(const complex128* values)
{
    Vector loaded;
    std::memcpy(&loaded, values, sizeof loaded);
    return loaded;
}

template <typename Vector>
CHANPRED_INLINE void store_complex(complex128* values, const Vector& stored)
{
    std::memcpy(static_cast<void*>(values), &stored, sizeof stored);
}

CHANPRED_INLINE one_complex parts_swapped(const one_complex& v)
{
    return one_complex{ v[1], v[0] };
}
CHANPRED_INLINE two_complex parts_swapped(const two_complex& v)
{
    return two_complex{ v[1], v[0], v[3], v[2] };
}

//! \p im holds (-imag(s), imag(s)) for each value.
template <typename Vector>
CHANPRED_INLINE void
rotate_values(complex128* x, complex128* y, double c, double re, const Vector& im)
{
    const auto a = load_complex<Vector>(x);
    const auto b = load_complex<Vector>(y);
    store_complex(x, c * a + re * b + im * parts_swapped(b));
    store_complex(y, c * b - re * a + im * parts_swapped(a));
}

} // namespace

CHANPRED_VECTORISED void rotate_pair(complex128* x,
                                     complex128* y,
                                     std::ptrdiff_t count,
                                     std::ptrdiff_t stride,
                                     double c,
                                     complex128 s)
{
    const double im = s.imag();
    std::ptrdiff_t i = 0;
    if (stride == 1)
        for (; i + 1 < count; i += 2)
            rotate_values(x + i, y + i, c, s.real(), two_complex{ -im, im, -im, im });
    for (; i < count; ++i)
        rotate_values(x + i * stride, y + i * stride, c, s.real(), one_complex{ -im, im });
}

CHANPRED_VECTORISED complex128 adjoint_times(const complex128* x,
                                             const complex128* y,
                                             std::ptrdiff_t count)
{
    // Four sums, so that no multiplication waits for the one before.
    two_complex straight[2]{};
    two_complex crossed[2]{};
    std::ptrdiff_t i = 0;
    for (; i + 3 < count; i += 4)
        for (std::ptrdiff_t half = 0; half < 2; ++half) {
            const auto a = load_complex<two_complex>(x + i + 2 * half);
            const auto b = load_complex<two_complex>(y + i + 2 * half);
            straight[half] += a * b;
            crossed[half] += a * parts_swapped(b);
        }
    const two_complex re = straight[0] + straight[1];
    const two_complex im = crossed[0] + crossed[1];
    complex128 sum(re[0] + re[1] + re[2] + re[3], im[0] - im[1] + im[2] - im[3]);
    for (; i < count; ++i)
        sum += std::conj(x[i]) * y[i];
    return sum;
}

CHANPRED_VECTORISED void
subtract_multiple(complex128* x, const complex128* y, std::ptrdiff_t count, complex128 factor)
{
    const two_complex im{ -factor.imag(), factor.imag(), -factor.imag(), factor.imag() };
    std::ptrdiff_t i = 0;
    for (; i + 1 < count; i += 2) {
        const auto b = load_complex<two_complex>(y + i);
        store_complex(x + i,
                      load_complex<two_complex>(x + i) - factor.real() * b - im * parts_swapped(b));
    }
    if (i < count)
        x[i] -= factor * y[i];
}

} // namespace gr::chanpred::kernel

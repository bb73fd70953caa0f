// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>
#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

// Compiles a free function once per instruction set; the loader picks the best for this CPU.
// Other architectures, and ARM with its baseline NEON, use the one portable version.
#if defined(__x86_64__) && !defined(__clang__) && __GNUC__ >= 12 && defined(__gnu_linux__)
#define CHANPRED_VECTORISED                                                                        \
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define CHANPRED_VECTORISED
#endif
#define CHANPRED_INLINE __attribute__((always_inline)) inline

namespace gr::chanpred::kernel {

using complex128 = std::complex<double>;
constexpr double pi = 3.14159265358979323846;

//! Columns handled by one vector operation. The compiler splits it to fit the CPU.
constexpr int lanes = 16;
using floats = float __attribute__((vector_size(lanes * sizeof(float)), aligned(64)));

//! Sixteen complex values, with real and imaginary parts apart.
struct alignas(64) pack {
    floats re{};
    floats im{};

    gr_complex get(int lane) const { return { re[lane], im[lane] }; }
    void set(int lane, gr_complex value)
    {
        re[lane] = value.real();
        im[lane] = value.imag();
    }
};

//! Sixteen real values, in a form that containers keep aligned.
struct alignas(64) real_pack {
    floats values{};
};

constexpr int packs_for(int columns) { return (columns + lanes - 1) / lanes; }

//! sum += a * b
CHANPRED_INLINE void add_product(pack& sum, const pack& a, const pack& b)
{
    sum.re = sum.re + a.re * b.re - a.im * b.im;
    sum.im = sum.im + a.re * b.im + a.im * b.re;
}

CHANPRED_INLINE void add_product(pack& sum, const pack& a, gr_complex b)
{
    sum.re = sum.re + a.re * b.real() - a.im * b.imag();
    sum.im = sum.im + a.re * b.imag() + a.im * b.real();
}

//! sum += conj(a) * b
CHANPRED_INLINE void add_conjugate_product(pack& sum, const pack& a, const pack& b)
{
    sum.re = sum.re + a.re * b.re + a.im * b.im;
    sum.im = sum.im + a.re * b.im - a.im * b.re;
}

CHANPRED_INLINE float lane_sum(const floats& values)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int lane = 0; lane < lanes; ++lane)
        sum += values[lane];
    return sum;
}

inline bool is_finite(gr_complex value)
{
    return std::isfinite(value.real()) && std::isfinite(value.imag());
}

//! While in scope, treats denormal numbers as 0. A state that decays through them is 100x slower.
class flush_denormals
{
public:
    flush_denormals(const flush_denormals&) = delete;
    flush_denormals& operator=(const flush_denormals&) = delete;
#if defined(__x86_64__)
    flush_denormals() { _mm_setcsr(d_saved | 0x8040U); }
    ~flush_denormals() { _mm_setcsr(d_saved); }

private:
    unsigned d_saved = _mm_getcsr();
#else
    flush_denormals() {}
#endif
};

} // namespace gr::chanpred::kernel

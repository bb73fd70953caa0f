// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <cstring>

// The C library's exp and log stop a loop from being vectorised, unless -ffast-math is on.
namespace gr::chanpred::kernel {

template <typename To, typename From>
CHANPRED_INLINE To same_bits(From from)
{
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

CHANPRED_INLINE float limited(float value, float low, float high)
{
    value = value > low ? value : low;
    return value < high ? value : high;
}

//! e^x to 5 parts in a million, with x limited to [-70, 0] so that products stay normal numbers.
CHANPRED_INLINE float decay(float x)
{
    x = limited(x, -70, 0);
    const auto octaves = static_cast<int32_t>(x * 1.44269504F - 0.5F);
    const float r = x - static_cast<float>(octaves) * 0.69314718F;
    const float series =
        1 + r * (1 + r * (0.5F + r * (1 / 6.F + r * (1 / 24.F + r * (1 / 120.F)))));
    return series * same_bits<float>((octaves + 127) << 23);
}

//! ln(x) of a positive normal number, to 2e-6.
CHANPRED_INLINE float logarithm(float x)
{
    constexpr int32_t root_half = 0x3F3504F3;
    const int32_t shifted = same_bits<int32_t>(x) - root_half;
    const float mantissa = same_bits<float>((shifted & 0x7FFFFF) + root_half);
    const float s = (mantissa - 1) / (mantissa + 1);
    return static_cast<float>(shifted >> 23) * 0.69314718F +
           s * (2 + s * s * (2 / 3.F + s * s * (2 / 5.F)));
}

} // namespace gr::chanpred::kernel

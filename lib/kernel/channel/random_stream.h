// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <random>

namespace gr::chanpred::kernel {

//! The stream of an antenna's path. The two after the last possible path are its line of sight and
//! its noise.
constexpr uint32_t antenna_stream(size_t antenna, size_t path)
{
    return uint32_t(antenna << 20U | path);
}

//! Independent for each (seed, stream). Avoids std's distributions, which vary between libraries.
class random_stream
{
public:
    random_stream(int64_t seed, uint32_t stream)
    {
        std::seed_seq words{ uint32_t(seed), uint32_t(uint64_t(seed) >> 32), stream };
        d_engine.seed(words);
    }

    //! From -1 to 1.
    double uniform() { return double(int64_t(d_engine())) * 0x1p-63; }

    //! Circular Gaussian of unit power, by the polar method.
    complex128 gaussian()
    {
        for (;;) {
            const uint64_t bits = d_engine();
            const double re = (int32_t(bits) + 0.5) * 0x1p-31;
            const double im = (int32_t(bits >> 32) + 0.5) * 0x1p-31;
            const double square = re * re + im * im;
            if (square < 1)
                return complex128(re, im) * std::sqrt(-std::log(square) / square);
        }
    }

private:
    std::mt19937_64 d_engine;
};

} // namespace gr::chanpred::kernel

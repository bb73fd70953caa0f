// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <limits>

// libc++ has none of the special functions of C++17.
namespace gr::chanpred::kernel {

//! J0(x), from the C library.
inline double bessel_j0(double x) { return ::j0(x); }

//! I0(x) by its power series (DLMF 10.25.2), whose terms are all positive. Finite for |x| < 713.
inline double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (double k = 1; term > sum * std::numeric_limits<double>::epsilon(); ++k) {
        term *= x * x / (4 * k * k);
        sum += term;
    }
    return sum;
}

} // namespace gr::chanpred::kernel

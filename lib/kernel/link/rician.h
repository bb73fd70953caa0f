// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/bessel.h"

namespace gr::chanpred::kernel {

//! The density of |mean + w|, where w is complex Gaussian with \p variance in each real dimension.
inline double rician_density(double amplitude, double mean, double variance)
{
    // I0(x) exp(-x), which cannot overflow; its asymptotic series is DLMF 10.40.1.
    const double x = amplitude * mean / variance;
    const double scaled_i0 = x < 12 ? bessel_i0(x) * std::exp(-x)
                                    : (1 + (1 + 9 / (16 * x)) / (8 * x)) / std::sqrt(2 * M_PI * x);
    const double offset = amplitude - mean;
    return amplitude / variance * std::exp(-offset * offset / (2 * variance)) * scaled_i0;
}

} // namespace gr::chanpred::kernel

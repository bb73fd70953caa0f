// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>

// The inner loops of bi_svd_tracker. Eigen's own are limited to the instructions that every CPU
// has.
namespace gr::chanpred::kernel {

//! (x, y) = (c x + s y, c y - conj(s) x), for \p count values that are \p stride apart.
void rotate_pair(std::complex<double>* x,
                 std::complex<double>* y,
                 std::ptrdiff_t count,
                 std::ptrdiff_t stride,
                 double c,
                 std::complex<double> s);

//! adjoint(x) * y
std::complex<double>
adjoint_times(const std::complex<double>* x, const std::complex<double>* y, std::ptrdiff_t count);

//! x -= factor * y
void subtract_multiple(std::complex<double>* x,
                       const std::complex<double>* y,
                       std::ptrdiff_t count,
                       std::complex<double> factor);

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"

namespace gr::chanpred::kernel {

//! The frequency response of each path's delay, which turns path gains into a channel's response.
class path_shapes
{
public:
    path_shapes(size_t paths, size_t bins) : d_paths(paths), d_shapes(paths * bins), d_sums(bins) {}

    complex128& at(size_t path, size_t bin) { return d_shapes[path * d_sums.size() + bin]; }

    //! response[bin] = the sum of gains[path] * at(path, bin)
    void mix(const complex128* gains, gr_complex* response);

private:
    size_t d_paths;
    std::vector<complex128> d_shapes;
    std::vector<complex128> d_sums;
};

} // namespace gr::chanpred::kernel

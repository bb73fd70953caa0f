// SPDX-License-Identifier: GPL-3.0-or-later
#include "path_shapes.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED void mix_path_shapes(const complex128* gains,
                                         const complex128* shapes,
                                         size_t paths,
                                         complex128* __restrict sums,
                                         gr_complex* out,
                                         int bins)
{
    std::fill_n(sums, bins, 0);
    for (size_t path = 0; path < paths; ++path)
        for (int bin = 0; bin < bins; ++bin)
            sums[bin] += gains[path] * shapes[path * bins + bin];
    std::copy_n(sums, bins, out);
}

} // namespace

void path_shapes::mix(const complex128* gains, gr_complex* response)
{
    mix_path_shapes(gains, d_shapes.data(), d_paths, d_sums.data(), response, int(d_sums.size()));
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "method.h"
#include "kernel/predict/auto/automatic.h"
#include "kernel/predict/dct_bem/dct_bem.h"
#include "kernel/predict/esprit/esprit.h"
#include "kernel/predict/hold/hold.h"
#include "kernel/predict/linear/linear.h"
#include "kernel/predict/rls/rls.h"
#include "kernel/predict/sos_kalman/sos_kalman.h"
#include "kernel/predict/spectral/spectral.h"

namespace gr::chanpred::kernel {

const std::vector<method_entry>& method_table()
{
    const auto rough = [](const method_size& size) {
        const uint64_t order = size.order.value_or(16);
        return 40 * order * order * size.columns * size.horizons;
    };
    static const std::vector<method_entry> table = {
        { "hold", make_hold, hold_memory, true },
        { "dct_bem", make_dct_bem, rough },
        { "linear", make_linear, rough },
        { "rls", make_rls, rough },
        { "esprit", make_esprit, rough },
        { "sos_kalman", make_sos_kalman, rough },
        { "spectral", make_spectral,
          [](const method_size& size) -> uint64_t {
              return spectral_memory(size.columns, size.horizons, size.order);
          } },
        { "auto", make_automatic, rough },
    };
    return table;
}

} // namespace gr::chanpred::kernel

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
    static const std::vector<method_entry> table = {
        { "hold", make_hold, hold_memory, true },
        { "dct_bem", make_dct_bem, dct_bem_memory },
        { "linear", make_linear, linear_memory },
        { "rls", make_rls, rls_memory },
        { "esprit", make_esprit, esprit_memory },
        { "sos_kalman", make_sos_kalman, sos_kalman_memory },
        { "spectral", make_spectral,
          [](const method_size& size) -> uint64_t {
              return spectral_memory(size.columns, size.horizons, size.order);
          } },
        { "auto", make_automatic, automatic_memory },
    };
    return table;
}

} // namespace gr::chanpred::kernel

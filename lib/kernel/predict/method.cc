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
        { "hold", make_hold, true },   { "dct_bem", make_dct_bem },
        { "linear", make_linear },     { "rls", make_rls },
        { "esprit", make_esprit },     { "sos_kalman", make_sos_kalman },
        { "spectral", make_spectral }, { "auto", make_automatic },
    };
    return table;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "method.h"
#include "dct_bem.h"
#include "hold.h"

namespace gr::chanpred::kernel {

const std::vector<method_entry>& method_table()
{
    static const std::vector<method_entry> table = {
        { "hold", make_hold, true },
        { "dct_bem", make_dct_bem },
    };
    return table;
}

} // namespace gr::chanpred::kernel

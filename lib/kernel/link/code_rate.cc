// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/require.h"
#include <algorithm>
#include <gnuradio/chanpred/code_rate.h>

namespace gr::chanpred {
namespace {

[[noreturn]] void refuse_code_rate(const std::string& name)
{
    throw std::invalid_argument(
        kernel::text("rate is '", name, "': it must be 1/2, 2/3, 3/4, 5/6, 7/8 or 1"));
}

} // namespace

code_rate code_rate::named(const std::string& name)
{
    for (const code_rate rate : code_rates)
        if (rate.name() == name)
            return rate;
    refuse_code_rate(name);
}

std::string code_rate::name() const
{
    return std::to_string(data_bits) + (coded_bits == 1 ? "" : "/" + std::to_string(coded_bits));
}

size_t code_rate::index() const
{
    const size_t place =
        std::find(code_rates.begin(), code_rates.end(), *this) - code_rates.begin();
    if (place == code_rates.size())
        refuse_code_rate(name());
    return place;
}

} // namespace gr::chanpred

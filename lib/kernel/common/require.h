// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace gr::chanpred::kernel {

template <typename... Parts>
std::string text(const Parts&... parts)
{
    std::ostringstream joined;
    (joined << ... << parts);
    return joined.str();
}

//! Refuses a bad parameter; Python sees ValueError. Name the parameter, its value and the rule.
template <typename... Parts>
void require(bool holds, const Parts&... message)
{
    if (!holds)
        throw std::invalid_argument(text(message...));
}

} // namespace gr::chanpred::kernel

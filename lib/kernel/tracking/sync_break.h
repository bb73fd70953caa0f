// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::chanpred::kernel {

//! Why the symbols from here on do not share the timing and phase reference of those before.
enum class sync_break : uint8_t {
    none,
    timing,    //!< samples went missing, or the timing stepped
    frequency, //!< the carrier stepped
    channel,   //!< the response stepped: its phase, its level, or the sender
};

inline const char* name_of(sync_break cause)
{
    constexpr const char* names[] = { "none", "timing", "frequency", "channel" };
    return names[static_cast<int>(cause)];
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::chanpred {

//! Counts a fault that may come with every item, so that its warnings do not flood the log.
class fault_counter
{
public:
    //! Counts one more. True if a warning is due, which is when the count is a power of two.
    bool add()
    {
        ++d_count;
        return (d_count & (d_count - 1)) == 0;
    }
    uint64_t count() const { return d_count; }

private:
    uint64_t d_count = 0;
};

} // namespace gr::chanpred

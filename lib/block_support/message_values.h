// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/require.h"

#include <pmt/pmt.h>

#include <cmath>
#include <optional>

namespace gr::chanpred {

//! A dictionary with symbols as keys, built an entry at a time.
class dictionary
{
public:
    void add(const char* key, const pmt::pmt_t& value)
    {
        d_entries = pmt::dict_add(d_entries, pmt::mp(key), value);
    }
    const pmt::pmt_t& value() const { return d_entries; }

private:
    pmt::pmt_t d_entries = pmt::make_dict();
};

//! The entry of a dictionary; PMT_NIL if it has none, or if it is no dictionary.
inline pmt::pmt_t entry_of(const pmt::pmt_t& message, const char* key)
{
    return pmt::is_dict(message) ? pmt::dict_ref(message, pmt::mp(key), pmt::PMT_NIL)
                                 : pmt::PMT_NIL;
}

//! The value of either of PMT's integer types, if it is 0 or more.
inline std::optional<uint64_t> whole_number(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0))
        return pmt::to_uint64(value);
    return std::nullopt;
}

//! GUI widgets and Variable to Message send (name . value); others send the value alone.
inline pmt::pmt_t message_value(const pmt::pmt_t& message)
{
    return pmt::is_pair(message) ? pmt::cdr(message) : message;
}

//! A horizon given as any kind of number, since sliders give floats. Throws if it is not whole.
inline int horizon_from(const pmt::pmt_t& value)
{
    const double rows = pmt::is_uint64(value) ? static_cast<double>(pmt::to_uint64(value))
                        : pmt::is_integer(value) || pmt::is_real(value) ? pmt::to_double(value)
                                                                        : std::nan("");
    kernel::require(rows == std::floor(rows) && std::abs(rows) < 2e9, "horizon is ",
                    pmt::write_string(value), ": it must be a whole number of rows");
    return static_cast<int>(rows);
}

//! The horizons in a message: an s32 vector, or one number. Throws if it is neither.
inline std::vector<int> horizons_from(const pmt::pmt_t& message)
{
    const pmt::pmt_t value = message_value(message);
    return pmt::is_s32vector(value) ? pmt::s32vector_elements(value)
                                    : std::vector{ horizon_from(value) };
}

} // namespace gr::chanpred

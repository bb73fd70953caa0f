// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/chanpred/api.h>
#include <string>

namespace gr::chanpred {

//! The share of a payload's bits on the air that is data. Only those in code_rates can be sent.
struct CHANPRED_API code_rate {
    int data_bits = 1;
    int coded_bits = 1;

    //! From "1/2", "2/3", "3/4", "5/6", "7/8" or "1". \throws std::invalid_argument
    static code_rate named(const std::string& name);

    std::string name() const;
    //! Its place in code_rates. \throws std::invalid_argument if it has none
    size_t index() const;
    constexpr double value() const { return static_cast<double>(data_bits) / coded_bits; }

    constexpr bool operator==(code_rate other) const
    {
        return data_bits == other.data_bits && coded_bits == other.coded_bits;
    }
    constexpr bool operator!=(code_rate other) const { return !(*this == other); }
};

//! Ascending. The last is no code at all.
inline constexpr std::array<code_rate, 6> code_rates{
    { { 1, 2 }, { 2, 3 }, { 3, 4 }, { 5, 6 }, { 7, 8 }, { 1, 1 } }
};

} // namespace gr::chanpred

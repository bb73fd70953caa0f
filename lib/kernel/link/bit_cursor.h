// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::chanpred::kernel {

//! Walks through bytes in fields of up to 32 bits, the most significant bit first.
class bit_cursor
{
public:
    explicit bit_cursor(uint8_t* bytes = nullptr) : d_next(bytes) {}

    uint32_t read(unsigned bits)
    {
        for (; d_count < bits; d_count += 8)
            d_held = d_held << 8U | *d_next++;
        d_count -= bits;
        return static_cast<uint32_t>(d_held >> d_count & ((uint64_t{ 1 } << bits) - 1));
    }

    //! A byte is stored once it is full.
    void write(uint32_t value, unsigned bits)
    {
        d_held = d_held << bits | value;
        for (d_count += bits; d_count >= 8; d_count -= 8)
            *d_next++ = static_cast<uint8_t>(d_held >> (d_count - 8));
    }

    void pad_to_byte() { write(0, (8 - d_count) % 8); }

private:
    uint8_t* d_next;
    uint64_t d_held = 0;
    unsigned d_count = 0;
};

} // namespace gr::chanpred::kernel

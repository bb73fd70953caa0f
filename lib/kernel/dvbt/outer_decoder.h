// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reed_solomon.h"
#include <gnuradio/chanpred/kernel/dvbt.h>

namespace gr::chanpred::kernel {

/*!
 * From the inner decoder's bits to packets: sync, deinterleaving, Reed-Solomon and descrambling
 * (clauses 4.3.1 and 4.3.2).
 *
 * The interleaver leaves the sync bytes in place, 204 bytes apart. A \e row is the 204 bytes from
 * one of them on. The rows keep their timing through a fade, until sync bytes show up elsewhere.
 */
class outer_decoder
{
public:
    //! Keeps the counts in \p status up to date.
    outer_decoder(bool flag_damaged, dvbt_status& status);

    //! Takes bits, one a byte, and appends whole packets to \p stream.
    void push(const std::vector<uint8_t>& bits, std::vector<uint8_t>& stream);
    void reset();

private:
    static constexpr size_t row_bits = 8 * reed_solomon::word_bytes;
    static constexpr size_t branches = 12;     //!< of the interleaver; a packet spans as many rows
    static constexpr size_t group_packets = 8; //!< the scrambler's period
    static constexpr size_t packet_bytes = dvbt_decoder::packet_bytes;

    std::optional<size_t> find_sync(const uint8_t* bits);
    void take_row(const uint8_t* bits);
    void find_place_in_group();
    void finish_packet(std::vector<uint8_t>& stream);
    const reed_solomon::word& row(size_t age) const
    {
        return d_rows[(d_row_count + age) % branches];
    }

    bool d_flag_damaged;
    dvbt_status& d_status;
    reed_solomon d_code;
    std::array<uint8_t, group_packets * packet_bytes> d_scrambling{};

    std::vector<uint8_t> d_bits;
    std::array<uint8_t, row_bits> d_sync_runs{}; //!< successive sync bytes at each bit of a row
    bool d_has_sync = false;
    std::array<reed_solomon::word, branches> d_rows{};
    uint64_t d_row_count = 0;
    std::optional<size_t> d_place_in_group;
};

} // namespace gr::chanpred::kernel

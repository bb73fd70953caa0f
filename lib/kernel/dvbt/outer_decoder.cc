// SPDX-License-Identifier: GPL-3.0-or-later
#include "outer_decoder.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr uint8_t sync_byte = 0x47;
constexpr uint8_t group_sync_byte = 0xB8; //!< on the first packet of the scrambler's period
constexpr uint8_t transport_error = 0x80; //!< in a packet's second byte

bool is_sync(uint8_t byte) { return byte == sync_byte || byte == group_sync_byte; }

uint8_t packed_byte(const uint8_t* bits)
{
    unsigned byte = 0;
    for (unsigned bit = 0; bit < 8; ++bit)
        byte |= unsigned{ bits[bit] } << (7 - bit);
    return static_cast<uint8_t>(byte);
}

} // namespace

outer_decoder::outer_decoder(bool flag_damaged, dvbt_status& status)
    : d_flag_damaged(flag_damaged),
      d_status(status)
{
    unsigned stages = 0b000000010101001; // 1 + x^14 + x^15, with stage 1 as the lowest bit
    for (size_t i = 8; i < 8 * d_scrambling.size(); ++i) {
        const unsigned bit = (stages >> 13U ^ stages >> 14U) & 1U;
        stages = stages << 1U | bit;
        d_scrambling[i / 8] |= bit << (7 - i % 8);
    }
}

void outer_decoder::reset()
{
    d_bits.clear();
    d_sync_runs = {};
    d_has_sync = false;
}

void outer_decoder::push(const std::vector<uint8_t>& bits, std::vector<uint8_t>& stream)
{
    d_bits.insert(d_bits.end(), bits.begin(), bits.end());
    size_t first = 0;
    while (first + row_bits + 7 <= d_bits.size()) {
        if (d_has_sync && is_sync(packed_byte(&d_bits[first])))
            d_sync_runs = {};
        else if (const auto offset = find_sync(&d_bits[first])) {
            first += *offset;
            d_has_sync = true;
            d_row_count = 0;
            d_place_in_group.reset();
            continue;
        }
        if (d_has_sync) {
            take_row(&d_bits[first]);
            if (d_row_count >= branches)
                finish_packet(stream);
        }
        first += row_bits;
    }
    d_bits.erase(d_bits.begin(), d_bits.begin() + static_cast<ptrdiff_t>(first));
}

std::optional<size_t> outer_decoder::find_sync(const uint8_t* bits)
{
    constexpr uint8_t convincing_run = 5; // noise gives one in 20 million rows
    auto byte = static_cast<uint8_t>(packed_byte(bits) >> 1U);
    for (size_t offset = 0; offset < row_bits; ++offset) {
        byte = static_cast<uint8_t>(byte << 1U | bits[offset + 7]);
        d_sync_runs[offset] = is_sync(byte) ? d_sync_runs[offset] + 1 : 0;
        if (d_sync_runs[offset] == convincing_run)
            return offset;
    }
    return std::nullopt;
}

void outer_decoder::take_row(const uint8_t* bits)
{
    auto& newest = d_rows[d_row_count++ % branches];
    for (size_t i = 0; i < newest.size(); ++i)
        newest[i] = packed_byte(bits + 8 * i);
}

// The rows hold the sync bytes of this packet and the next 11, so a group's start is always in
// sight. Where damage leaves it in doubt, the count goes on from the last packet.
void outer_decoder::find_place_in_group()
{
    constexpr int convincing_lead = 12; // bits; with no damage it is 16 or more
    std::array<int, group_packets> support{};
    for (size_t ahead = 0; ahead < branches; ++ahead) {
        const auto differing = static_cast<int>(std::bitset<8>(row(ahead)[0] ^ sync_byte).count());
        support[(2 * group_packets - ahead) % group_packets] += 2 * differing - 8;
    }
    const auto best =
        static_cast<size_t>(std::max_element(support.begin(), support.end()) - support.begin());
    const auto is_close = [&](int other) { return other > support[best] - convincing_lead; };
    if (std::count_if(support.begin(), support.end(), is_close) == 1)
        d_place_in_group = best;
    else if (d_place_in_group)
        d_place_in_group = (*d_place_in_group + 1) % group_packets;
}

void outer_decoder::finish_packet(std::vector<uint8_t>& stream)
{
    reed_solomon::word word;
    for (size_t branch = 0; branch < branches; ++branch) {
        const auto& source = row(branch);
        for (size_t i = branch; i < word.size(); i += branches)
            word[i] = source[i];
    }
    find_place_in_group();
    const auto corrected = d_code.mend(word);
    // Silence decodes to zeros, which are a codeword too: only the sync byte tells them apart.
    const bool sound = corrected && d_place_in_group &&
                       word[0] == (*d_place_in_group == 0 ? group_sync_byte : sync_byte);
    ++(sound ? d_status.packets : d_status.lost_packets);
    d_status.corrected_bytes += sound ? *corrected : 0;
    if (!sound && !d_flag_damaged)
        return;

    const uint8_t* const scrambling = &d_scrambling[d_place_in_group.value_or(0) * packet_bytes];
    for (size_t i = 1; i < packet_bytes; ++i)
        word[i] ^= scrambling[i];
    word[0] = sync_byte;
    word[1] |= sound ? 0 : transport_error;
    stream.insert(stream.end(), word.begin(), word.begin() + packet_bytes);
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "fragments.h"
#include "air_format.h"
#include <algorithm>
#include <gnuradio/chanpred/frame_format.h>

namespace gr::chanpred::kernel {
namespace {

constexpr size_t starts_packet = 0x8000, ends_packet = 0x4000;

} // namespace

void packet_cutter::fill(uint8_t* payload, size_t size)
{
    while (!d_queue.empty() && size > air::fragment_prefix_bytes) {
        const std::vector<uint8_t>& packet = d_queue.front();
        size -= air::fragment_prefix_bytes;
        const size_t length =
            std::min({ packet.size() - d_sent, size, size_t{ air::max_fragment_bytes } });
        const bool last = d_sent + length == packet.size();
        const size_t prefix = (d_sent == 0 ? starts_packet : 0) | (last ? ends_packet : 0) | length;
        *payload++ = static_cast<uint8_t>(prefix >> 8U);
        *payload++ = static_cast<uint8_t>(prefix);
        payload = std::copy_n(packet.data() + d_sent, length, payload);
        size -= length;
        d_sent = last ? 0 : d_sent + length;
        if (last) {
            d_bytes -= packet.size();
            d_queue.pop_front();
        }
    }
}

size_t packet_joiner::read(uint32_t frame,
                           const uint8_t* payload,
                           size_t size,
                           std::vector<std::vector<uint8_t>>& packets)
{
    d_open = d_open && frame == d_next_frame;
    d_next_frame = frame + 1;
    size_t total = 0;
    while (size > air::fragment_prefix_bytes) {
        const size_t prefix = size_t{ payload[0] } << 8U | payload[1];
        const size_t length = prefix & size_t{ air::max_fragment_bytes };
        payload += air::fragment_prefix_bytes;
        size -= air::fragment_prefix_bytes;
        if (prefix == 0 || length > size)
            break;
        if (prefix & starts_packet) {
            d_packet.clear();
            d_open = true;
        }
        d_open = d_open && d_packet.size() + length <= frame_format::max_packet_bytes;
        if (d_open)
            d_packet.insert(d_packet.end(), payload, payload + length);
        if (d_open && (prefix & ends_packet)) {
            packets.push_back(d_packet);
            d_open = false;
        }
        payload += length;
        size -= length;
        total += length;
    }
    return total;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/link/fragments.h"
#include <boost/test/unit_test.hpp>
#include <random>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_fragments)

using bytes = std::vector<uint8_t>;

//! Sends the packets in payloads of \p size bytes, all but frame \p lost.
std::vector<bytes> carry(const std::vector<bytes>& packets, size_t size, int lost = -1)
{
    packet_cutter cutter;
    packet_joiner joiner;
    for (const bytes& packet : packets)
        cutter.add(packet);
    std::vector<bytes> arrived;
    for (int frame = 0; cutter.waiting() > 0; ++frame) {
        bytes payload(size);
        cutter.fill(payload.data(), size);
        if (frame != lost)
            joiner.read(frame, payload.data(), size, arrived);
    }
    return arrived;
}

BOOST_AUTO_TEST_CASE(packets_of_any_length_arrive_whole_and_in_order)
{
    std::mt19937 random(1);
    std::vector<bytes> packets;
    for (const size_t length : { 1, 0, 2, 97, 98, 99, 16383, 16384, 5 }) {
        packets.emplace_back(length);
        std::generate(packets.back().begin(), packets.back().end(), std::ref(random));
    }
    for (const size_t size : { 3, 100, 40000 })
        BOOST_TEST((carry(packets, size) == packets), "in payloads of " << size);
}

BOOST_AUTO_TEST_CASE(a_lost_frame_costs_only_the_packet_that_spans_it)
{
    const std::vector<bytes> packets{ bytes(4, 1), bytes(20, 2), bytes(3, 3) };
    BOOST_TEST((carry(packets, 12, 1) == std::vector<bytes>{ packets[0], packets[2] }));
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel

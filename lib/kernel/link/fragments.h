// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <vector>

namespace gr::chanpred::kernel {

//! Queues packets, and cuts them to fit frames.
class packet_cutter
{
public:
    void add(std::vector<uint8_t> packet)
    {
        d_bytes += packet.size();
        d_queue.push_back(std::move(packet));
    }
    size_t waiting_bytes() const { return d_bytes; }
    size_t waiting() const { return d_queue.size(); }
    //! Writes as much as fits into a payload of zeros.
    void fill(uint8_t* payload, size_t size);

private:
    std::deque<std::vector<uint8_t>> d_queue;
    size_t d_bytes = 0; //!< of all packets in the queue
    size_t d_sent = 0;  //!< bytes of the first packet
};

//! Joins fragments. A packet that spans a frame which was not read is dropped.
class packet_joiner
{
public:
    //! Appends the packets that end in this payload. Returns its bytes of packet data.
    size_t read(uint32_t frame,
                const uint8_t* payload,
                size_t size,
                std::vector<std::vector<uint8_t>>& packets);

private:
    std::vector<uint8_t> d_packet;
    bool d_open = false;
    uint32_t d_next_frame = 0;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_buffer.h"

namespace gr::chanpred::kernel {

//! A sample_buffer for each antenna, kept in step. The calls are those of sample_buffer.
class antenna_buffers
{
public:
    antenna_buffers(int antennas, int capacity, int block)
        : d_buffers(antennas, sample_buffer(capacity, block))
    {}

    size_t size() const { return d_buffers.size(); }
    const sample_buffer& operator[](size_t antenna) const { return d_buffers[antenna]; }

    size_t push(const gr_complex* const* samples, size_t count)
    {
        for (sample_buffer& buffer : d_buffers)
            count = buffer.push(*samples++, count);
        return count;
    }
    void skip(int64_t count)
    {
        for (sample_buffer& buffer : d_buffers)
            buffer.skip(count);
    }
    void release(int64_t place)
    {
        for (sample_buffer& buffer : d_buffers)
            buffer.release(place);
    }
    bool reaches(int64_t place)
    {
        for (sample_buffer& buffer : d_buffers)
            buffer.reaches(place);
        return place <= end();
    }
    void keep_dc(bool keep)
    {
        for (sample_buffer& buffer : d_buffers)
            buffer.keep_dc(keep);
    }
    void forget_dc()
    {
        for (sample_buffer& buffer : d_buffers)
            buffer.forget_dc();
    }
    uint64_t dc_steps() const
    {
        uint64_t steps = 0;
        for (const sample_buffer& buffer : d_buffers)
            steps += buffer.dc_steps();
        return steps;
    }

    int64_t begin() const { return d_buffers.front().begin(); }
    int64_t end() const { return d_buffers.front().end(); }

private:
    std::vector<sample_buffer> d_buffers;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/frame_builder.h>
#include <gnuradio/sync_block.h>

namespace gr::chanpred {

/*!
 * \brief From packets to the symbols of frames, back to back.
 * \ingroup chanpred
 *
 * Output: items of fft_len carriers, DC in the middle, with data at unit power. A frame's first
 * item has the tag `frame_start`, whose value is the frame's number.
 *
 * Messages in: `packets`, PDUs of bytes, which are dropped while the queue is full (it holds
 * queue_size packets, and at most 64 MiB); `feedback`, a dictionary of `frame` (an integer),
 * `modulation` (a u8 vector of bits per carrier for each sub-band) and optionally `rate` (a symbol
 * such as 3/4), which applies from that frame on, or at once if it is late. Malformed messages and
 * dropped packets get a warning, as does feedback that is mostly late.
 *
 * Messages out: `timing` answers each feedback message, for link_adapter. It is a dictionary of the
 * message's `frame` and `symbol`, and of `next_frame`, the first that was not yet built.
 */
class CHANPRED_API frame_builder : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<frame_builder>;

    static sptr make(const frame_format& format,
                     const kernel::frame_builder::settings& chosen = {});

    //! Applies from the next frame built, until feedback changes it.
    virtual void set_modulation(const std::vector<uint8_t>& modulation) = 0;
    virtual void set_rate(code_rate rate) = 0; //!< likewise
    virtual const frame_format& format() const = 0;
    virtual uint64_t frames_built() const = 0;
    virtual size_t queued_packets() const = 0;
    virtual uint64_t dropped_packets() const = 0; //!< for want of room in the queue
};

} // namespace gr::chanpred

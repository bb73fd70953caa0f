// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fault_counter.h"
#include <atomic>
#include <gnuradio/block.h>
#include <optional>
#include <string>
#include <vector>

namespace gr::chanpred {

//! What the tags and messages say about one item, to act on before that item, in this order.
struct stream_event {
    bool reset = false;       //!< a retune, a break or a `reset` message: forget the channel
    uint64_t lost = 0;        //!< this many items are missing before this one
    bool frame_start = false; //!< this item is symbol 0 of the pattern
    bool sync_break = false;  //!< the reset is for a new timing and phase reference
};

//! Reads the tags and messages that every block obeys. Malformed ones get a warning.
class stream_events
{
public:
    //! Tag key whose integer value counts the items lost just before the tagged one.
    static pmt::pmt_t lost_key();

    //! Tag key on the first item of a new timing and phase reference. Its value names the cause.
    static pmt::pmt_t break_key();

    //! \param frame_key tag that restarts the pattern; empty for none
    explicit stream_events(gr::logger_ptr logger, const std::string& frame_key = "");

    //! Safe from any thread: the next item carries a reset.
    void request_reset() { d_reset_requested = true; }

    //! Fill this with get_tags_in_range() at the top of each work call, and then call begin().
    std::vector<gr::tag_t>& tags() { return d_tags; }
    void begin();

    //! The event for the item at this absolute offset. Offsets must ascend.
    stream_event at(uint64_t offset);

    //! Warns, ever more rarely, that the value of a tag is not what is \p expected.
    void ignore(const gr::tag_t& tag, const char* expected);

private:
    void apply(const gr::tag_t& tag, stream_event& event);

    gr::logger_ptr d_logger;
    pmt::pmt_t d_frame_key;
    std::vector<gr::tag_t> d_tags;
    size_t d_next = 0;
    std::optional<double> d_frequency;
    std::atomic<bool> d_reset_requested{ false };
    fault_counter d_malformed;
};

} // namespace gr::chanpred

// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_events.h"
#include "message_values.h"
#include <algorithm>
#include <cmath>

namespace gr::chanpred {

pmt::pmt_t stream_events::lost_key()
{
    static const pmt::pmt_t key = pmt::intern("lost_symbols");
    return key;
}

pmt::pmt_t stream_events::break_key()
{
    static const pmt::pmt_t key = pmt::intern("sync_break");
    return key;
}

stream_events::stream_events(gr::logger_ptr logger, const std::string& frame_key)
    : d_logger(std::move(logger)),
      d_frame_key(frame_key.empty() ? pmt::PMT_NIL : pmt::intern(frame_key))
{}

void stream_events::begin()
{
    if (!std::is_sorted(d_tags.begin(), d_tags.end(), gr::tag_t::offset_compare))
        std::stable_sort(d_tags.begin(), d_tags.end(), gr::tag_t::offset_compare);
    d_next = 0;
}

stream_event stream_events::at(uint64_t offset)
{
    stream_event event;
    event.reset = d_reset_requested && d_reset_requested.exchange(false);
    for (; d_next < d_tags.size() && d_tags[d_next].offset <= offset; ++d_next)
        apply(d_tags[d_next], event);
    return event;
}

void stream_events::apply(const gr::tag_t& tag, stream_event& event)
{
    static const pmt::pmt_t frequency_key = pmt::intern("rx_freq");
    if (!pmt::is_null(d_frame_key) && pmt::eq(tag.key, d_frame_key))
        event.frame_start = true;

    if (pmt::eq(tag.key, lost_key())) {
        // The largest, not the sum: a tag arrives twice where two branches of a flowgraph meet.
        if (const std::optional<uint64_t> lost = whole_number(tag.value))
            event.lost = std::max(event.lost, *lost);
        else
            ignore(tag, "a whole number, 0 or more");
    } else if (pmt::eq(tag.key, break_key())) {
        event.reset = event.sync_break = true;
    } else if (pmt::eq(tag.key, frequency_key)) {
        if ((!pmt::is_real(tag.value) && !pmt::is_integer(tag.value)) ||
            !std::isfinite(pmt::to_double(tag.value)))
            return ignore(tag, "a frequency in Hz");
        // A USRP repeats rx_freq after every overflow, so only a new value is a retune.
        const double frequency = pmt::to_double(tag.value);
        event.reset = event.reset || (d_frequency && *d_frequency != frequency);
        d_frequency = frequency;
    }
}

void stream_events::ignore(const gr::tag_t& tag, const char* expected)
{
    if (d_malformed.add())
        d_logger->warn("ignored tag {} on item {}: its value must be {} ({} ignored so far)",
                       pmt::symbol_to_string(tag.key), tag.offset, expected, d_malformed.count());
}

} // namespace gr::chanpred

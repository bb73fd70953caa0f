// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_block_impl.h"
#include "ports.h"
#include "stream_end.h"
#include <algorithm>

namespace gr::chanpred {

sample_block_impl::sample_block_impl(double samp_rate, double symbol_len)
    : d_symbol_len(symbol_len),
      d_clock(samp_rate),
      d_events(d_logger)
{
    set_tag_propagation_policy(TPP_DONT);
    message_port_register_out(d_status_port);
    add_reset_port(*this, d_events);
}

// Symbols may be waiting in the kernel when the input ends.
void sample_block_impl::forecast(int /*wanted*/, gr_vector_int& required)
{
    const bool waiting = !d_drained || (!d_flushed && input_ends_after(*this, 0));
    std::fill(required.begin(), required.end(), waiting ? 0 : 1);
}

int sample_block_impl::general_work(int wanted,
                                    gr_vector_int& available,
                                    gr_vector_const_void_star& inputs,
                                    gr_vector_void_star& outputs)
{
    const std::lock_guard lock(d_mutex);
    const uint64_t first = nitems_read(0);
    const size_t count = *std::min_element(available.begin(), available.end());
    d_next_samples.resize(inputs.size());
    get_tags_in_range(d_events.tags(), 0, first, first + count);
    d_events.begin();
    auto tag = d_events.tags().cbegin();
    const auto no_tag = d_events.tags().cend();

    size_t consumed = 0;
    int produced = 0;
    while (produced < wanted) {
        d_drained = !pop(outputs, produced);
        if (!d_drained)
            ++produced;
        else if (consumed < count) {
            d_flushed = false;
            if (d_events.at(first + consumed).reset)
                restart();
            for (; tag != no_tag && tag->offset <= first + consumed; ++tag)
                if (pmt::eq(tag->key, d_time_key))
                    take_time(*tag);
                else
                    take_tag(*tag);
            const size_t until = tag == no_tag ? count : tag->offset - first;
            for (size_t port = 0; port < inputs.size(); ++port)
                d_next_samples[port] = static_cast<const gr_complex*>(inputs[port]) + consumed;
            consumed += push(d_next_samples.data(), until - consumed);
        } else if (!d_flushed && input_ends_after(*this, static_cast<int>(consumed))) {
            flush();
            d_flushed = true;
        } else
            break;
    }
    consume_each(static_cast<int>(consumed));
    return produced;
}

void sample_block_impl::take_time(const gr::tag_t& tag)
{
    if (!trusts_losses() && d_clock.set(place(), tag.value))
        return;
    if (const std::optional<int64_t> lost = d_clock.observe(place(), tag.value))
        skip(*lost);
    else
        d_events.ignore(tag, "a tuple of whole seconds and a fraction");
}

void sample_block_impl::limit_waiting_tags()
{
    constexpr std::ptrdiff_t kept = 512;
    if (d_waiting_tags.size() > 2 * kept)
        d_waiting_tags.erase(d_waiting_tags.begin(), d_waiting_tags.end() - kept);
}

void sample_block_impl::complain(const std::string& problem)
{
    const auto now = std::chrono::steady_clock::now();
    if (now < d_quiet_until)
        return;
    d_logger->warn("{}", problem);
    d_quiet_until = now + std::chrono::seconds(5);
}

void sample_block_impl::check_rate(const gr::tag_t& tag, double grid_rate)
{
    if (pmt::eq(tag.key, d_rate_key) && pmt::is_real(tag.value) &&
        std::abs(pmt::to_double(tag.value) / grid_rate - 1) > 1e-4)
        complain(fmt::format(
            "the radio runs at {} S/s and the grid at {} S/s: choose a rate that the radio has",
            pmt::to_double(tag.value), grid_rate));
}

void sample_block_impl::tag_symbol(int index, const symbol_marks& marks)
{
    if (marks.frame)
        add_tag(index, d_frame_key, pmt::from_uint64(*marks.frame));
    if (marks.lost > 0)
        add_tag(index, stream_events::lost_key(), pmt::from_uint64(marks.lost));
    if (marks.break_cause)
        add_tag(index, stream_events::break_key(), pmt::mp(marks.break_cause));
    if (marks.frame || marks.lost > 0 || marks.break_cause || marks.needs_time)
        add_tag(index, d_time_key, d_clock.time_at(marks.place));
    const auto later =
        std::find_if(d_waiting_tags.begin(), d_waiting_tags.end(), [&](const auto& waiting) {
            return waiting.first >= marks.place + d_symbol_len;
        });
    for (auto waiting = d_waiting_tags.begin(); waiting != later; ++waiting)
        add_tag(index, waiting->second.key, waiting->second.value, waiting->second.srcid);
    d_waiting_tags.erase(d_waiting_tags.begin(), later);
}

void sample_block_impl::add_tag(int index,
                                const pmt::pmt_t& key,
                                const pmt::pmt_t& value,
                                const pmt::pmt_t& source)
{
    for (int port = 0; port < detail()->noutputs(); ++port)
        add_item_tag(port, nitems_written(port) + index, key, value, source);
}

} // namespace gr::chanpred

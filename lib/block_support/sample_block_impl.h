// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio_clock.h"
#include "stream_events.h"
#include <chrono>
#include <mutex>

namespace gr::chanpred {

/*!
 * The base of the blocks that turn a radio's samples into one item per symbol. It feeds the kernel
 * from tag to tag, turns `rx_time` into lost samples and a new `rx_freq` into a reset, and moves
 * tags from samples to symbols. The block that derives from it constructs gr::block. Several inputs
 * move in step, and only the tags of the first are read.
 */
class sample_block_impl : virtual public gr::block
{
public:
    void forecast(int wanted, gr_vector_int& required) override;
    int general_work(int wanted,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    //! \param symbol_len input samples per symbol, without the prefix
    sample_block_impl(double samp_rate, double symbol_len);

    // The kernel. These are called with d_mutex held.
    //! \param samples a pointer for each input
    virtual size_t push(const gr_complex* const* samples, size_t count) = 0;
    //! Writes and tags item \p index of this call's outputs; false if more samples are needed.
    virtual bool pop(gr_vector_void_star& outputs, int index) = 0;
    virtual void skip(int64_t samples) = 0;
    virtual void restart() = 0;
    virtual int64_t place() const = 0;
    //! If not, `rx_time` only sets the clock.
    virtual bool trusts_losses() const { return true; }
    //! The input has ended.
    virtual void flush() {}
    //! Sees each input tag but `rx_time`, and may give it to pass_on().
    virtual void take_tag(const gr::tag_t& tag) = 0;

    //! Keeps the tag of the next sample for the first symbol that ends after that sample.
    void pass_on(const gr::tag_t& tag) { d_waiting_tags.emplace_back(place(), tag); }
    void drop_waiting_tags() { d_waiting_tags.clear(); }
    //! Drops the oldest, so that tags do not pile up while no symbols come out.
    void limit_waiting_tags();

    //! Logs a warning, at most every five seconds.
    void complain(const std::string& problem);
    //! Complains if this is an `rx_rate` tag with another rate.
    void check_rate(const gr::tag_t& tag, double grid_rate);

    struct symbol_marks {
        long double place;                 //!< of its first sample
        std::optional<uint64_t> frame;     //!< the number of the frame that it starts
        uint64_t lost;                     //!< symbols missing before it
        bool needs_time = false;           //!< even if it starts no frame and follows no loss
        const char* break_cause = nullptr; //!< if it is the first of a new reference
    };
    //! Gives item \p index `frame_start`, `lost_symbols`, `sync_break`, `rx_time` and waiting tags.
    void tag_symbol(int index, const symbol_marks& marks);
    //! Tags item \p index of this call on every output.
    void add_tag(int index,
                 const pmt::pmt_t& key,
                 const pmt::pmt_t& value,
                 const pmt::pmt_t& source = pmt::PMT_F);

    mutable std::mutex d_mutex;
    const pmt::pmt_t d_status_port = pmt::mp("status");
    const pmt::pmt_t d_frame_key = pmt::mp("frame_start");

private:
    void take_time(const gr::tag_t& tag);

    const double d_symbol_len;
    radio_clock d_clock;
    stream_events d_events;
    std::vector<std::pair<int64_t, gr::tag_t>> d_waiting_tags; //!< with their places
    std::vector<const gr_complex*> d_next_samples;
    bool d_drained = true; //!< the kernel has nothing to give without more input
    bool d_flushed = false;
    std::chrono::steady_clock::time_point d_quiet_until;
    const pmt::pmt_t d_rate_key = pmt::mp("rx_rate");
    const pmt::pmt_t d_time_key = pmt::mp("rx_time");
};

} // namespace gr::chanpred

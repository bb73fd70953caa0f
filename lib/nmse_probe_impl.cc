// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/message_values.h"
#include "block_support/ports.h"
#include "block_support/stream_events.h"
#include "kernel/common/require.h"
#include "kernel/measure/lagged_error.h"
#include <cmath>
#include <gnuradio/chanpred/nmse_probe.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::chanpred {

class nmse_probe_impl : public nmse_probe
{
public:
    nmse_probe_impl(kernel::lagged_error errors, int vlen, int window)
        : gr::sync_block("nmse_probe",
                         io_signature::make(2, 3, sizeof(gr_complex) * vlen),
                         io_signature::make(0, 2, sizeof(float))),
          d_vlen(vlen),
          d_window(window),
          d_errors(std::move(errors)),
          d_events(d_logger)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_report_port);
        add_message_input(*this, "reset", [this](const pmt::pmt_t&) { reset(); });
        add_message_input(*this, "horizon", [this](const pmt::pmt_t& m) { take_horizon(m); });
    }

    double nmse_db() const override { return scores().running.nmse_db(); }
    double hold_nmse_db() const override { return scores().running.hold_nmse_db(); }
    double total_nmse_db() const override { return scores().total.nmse_db(); }
    double total_hold_nmse_db() const override { return scores().total.hold_nmse_db(); }
    uint64_t rows_scored() const override { return scores().rows; }
    int horizon() const override { return scores().horizon; }

    void set_horizon(int horizon) override
    {
        const std::lock_guard lock(d_mutex);
        d_errors.set_horizon(horizon);
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_errors.reset();
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const uint64_t first = nitems_read(0);
        gather_tags(count, in.size(), out.size());
        const std::lock_guard lock(d_mutex);
        for (int row = 0; row < count; ++row) {
            const stream_event event = d_events.at(first + row);
            if (event.reset)
                d_errors.reset();
            d_errors.lose(event.lost);
            const auto input = [&](size_t port) {
                return static_cast<const gr_complex*>(in[port]) + row * d_vlen;
            };
            if (d_errors.push(input(0), input(1), input(in.size() - 1)) &&
                d_errors.rows_scored() % d_window == 0)
                report();
            for (size_t port = 0; port < out.size(); ++port) {
                const auto& running = d_errors.running();
                const double score = port ? running.hold_nmse_db() : running.nmse_db();
                static_cast<float*>(out[port])[row] =
                    std::isnan(score) ? 0 : static_cast<float>(score);
            }
        }
        return count;
    }

private:
    struct snapshot {
        kernel::lagged_error::energies running, total;
        uint64_t rows;
        int horizon;
    };

    snapshot scores() const
    {
        const std::lock_guard lock(d_mutex);
        return { d_errors.running(), d_errors.total(), d_errors.rows_scored(), d_errors.horizon() };
    }

    void gather_tags(int count, size_t inputs, size_t outputs)
    {
        auto& tags = d_events.tags();
        get_tags_in_window(tags, 0, 0, count);
        for (unsigned port = 0; port < outputs; ++port)
            for (const auto& tag : tags)
                add_item_tag(port, tag);
        for (unsigned port = 1; port < inputs; ++port) {
            get_tags_in_window(d_more_tags, port, 0, count);
            tags.insert(tags.end(), d_more_tags.begin(), d_more_tags.end());
        }
        d_events.begin();
    }

    void take_horizon(const pmt::pmt_t& message)
    {
        try {
            set_horizon(horizon_from(message_value(message)));
        } catch (const std::invalid_argument& error) {
            d_logger->warn("ignored a message: {}", error.what());
        }
    }

    void report()
    {
        dictionary entries;
        entries.add("nmse_db", pmt::from_double(d_errors.running().nmse_db()));
        entries.add("hold_nmse_db", pmt::from_double(d_errors.running().hold_nmse_db()));
        entries.add("total_nmse_db", pmt::from_double(d_errors.total().nmse_db()));
        entries.add("total_hold_nmse_db", pmt::from_double(d_errors.total().hold_nmse_db()));
        entries.add("rows_scored", pmt::from_uint64(d_errors.rows_scored()));
        entries.add("horizon", pmt::from_long(d_errors.horizon()));
        message_port_pub(d_report_port, entries.value());
    }

    const pmt::pmt_t d_report_port = pmt::mp("nmse");
    const size_t d_vlen;
    const uint64_t d_window;
    mutable std::mutex d_mutex;
    kernel::lagged_error d_errors;
    stream_events d_events;
    std::vector<gr::tag_t> d_more_tags;
};

nmse_probe::sptr nmse_probe::make(int vlen, int horizon, int window, int skip)
{
    return gnuradio::make_block_sptr<nmse_probe_impl>(
        kernel::lagged_error(vlen, horizon, window, skip), vlen, window);
}

} // namespace gr::chanpred

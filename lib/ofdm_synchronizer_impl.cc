// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/message_values.h"
#include "block_support/sample_block_impl.h"
#include "kernel/common/receive_antennas.h"
#include <gnuradio/chanpred/ofdm_synchronizer.h>
#include <gnuradio/io_signature.h>

namespace gr::chanpred {
namespace {

pmt::pmt_t status_message(const kernel::sync_status& status)
{
    dictionary message;
    message.add("locked", pmt::from_bool(status.locked));
    message.add("cfo_hz", pmt::from_double(status.cfo_hz));
    message.add("clock_ppm", pmt::from_double(status.clock_ppm));
    message.add("frames", pmt::from_uint64(status.frames));
    message.add("lost_symbols", pmt::from_uint64(status.lost_symbols));
    message.add("breaks", pmt::from_uint64(status.breaks));
    message.add("dc_steps", pmt::from_uint64(status.dc_steps));
    message.add("time_conflicts", pmt::from_uint64(status.time_conflicts));
    message.add("lock_quality", pmt::from_double(status.lock_quality));
    if (const auto& shares = status.antenna_shares; shares.size() > 1)
        message.add("antenna_shares", pmt::init_f64vector(shares.size(), shares));
    if (!status.problem.empty())
        message.add("problem", pmt::mp(status.problem));
    return message.value();
}

class ofdm_synchronizer_impl : public ofdm_synchronizer, public sample_block_impl
{
public:
    ofdm_synchronizer_impl(const ofdm_grid& grid, std::optional<double> max_offset, int antennas)
        : gr::block("ofdm_synchronizer",
                    gr::io_signature::make(antennas, antennas, sizeof(gr_complex)),
                    gr::io_signature::make(
                        antennas, antennas, grid.fft_len() * static_cast<int>(sizeof(gr_complex)))),
          sample_block_impl(grid.samp_rate(), grid.fft_len()),
          d_grid(grid),
          d_kernel(grid, max_offset, antennas),
          d_symbols(antennas)
    {}

    kernel::sync_status status() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_kernel.status();
    }

private:
    size_t push(const gr_complex* const* samples, size_t count) override
    {
        return d_kernel.push_all(samples, count);
    }
    void skip(int64_t samples) override { d_kernel.skip(samples); }
    void restart() override { d_kernel.reset(); }
    bool trusts_losses() const override { return d_kernel.trusts_losses(); }
    int64_t place() const override { return d_kernel.place(); }

    bool pop(gr_vector_void_star& outputs, int index) override
    {
        kernel::sync_marks marks;
        for (size_t port = 0; port < outputs.size(); ++port)
            d_symbols[port] = static_cast<gr_complex*>(outputs[port]) +
                              static_cast<size_t>(index) * d_grid.fft_len();
        if (!d_kernel.pop_all(d_symbols.data(), marks))
            return false;
        tag_symbol(index,
                   { marks.place,
                     marks.frame_start ? std::optional(d_kernel.status().frames - 1) : std::nullopt,
                     marks.lost, false, marks.break_cause });
        report_status();
        return true;
    }

    void take_tag(const gr::tag_t& tag) override
    {
        check_rate(tag, d_grid.samp_rate());
        if (!pmt::eq(tag.key, d_frame_key) && !pmt::eq(tag.key, stream_events::lost_key()))
            pass_on(tag);
    }

    void report_status()
    {
        if (std::exchange(d_reported, d_kernel.status_revision()) == d_kernel.status_revision())
            return;
        message_port_pub(d_status_port, status_message(d_kernel.status()));
        if (!d_kernel.status().problem.empty())
            complain(d_kernel.status().problem);
    }

    ofdm_grid d_grid;
    kernel::synchronizer d_kernel;
    std::vector<gr_complex*> d_symbols;
    uint64_t d_reported = 0;
};

} // namespace

ofdm_synchronizer::sptr
ofdm_synchronizer::make(const ofdm_grid& frame_grid, std::optional<double> max_offset, int antennas)
{
    return gnuradio::make_block_sptr<ofdm_synchronizer_impl>(
        frame_grid, max_offset, kernel::checked_receive_antennas(antennas));
}

} // namespace gr::chanpred

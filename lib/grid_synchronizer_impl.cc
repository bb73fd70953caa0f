// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/message_values.h"
#include "block_support/sample_block_impl.h"
#include <gnuradio/chanpred/grid_synchronizer.h>
#include <gnuradio/io_signature.h>
#include <utility>

namespace gr::chanpred {
namespace {

pmt::pmt_t grid_status_message(const kernel::grid_sync_status& status)
{
    dictionary message;
    message.add("locked", pmt::from_bool(status.locked));
    message.add("cfo_hz", pmt::from_double(status.cfo_hz));
    message.add("clock_ppm", pmt::from_double(status.clock_ppm));
    message.add("lock_quality", pmt::from_double(status.lock_quality));
    message.add("pilot_match", pmt::from_double(status.pilot_match));
    message.add("symbols", pmt::from_uint64(status.symbols));
    message.add("lost_symbols", pmt::from_uint64(status.lost_symbols));
    message.add("breaks", pmt::from_uint64(status.breaks));
    if (!status.problem.empty())
        message.add("problem", pmt::mp(status.problem));
    return message.value();
}

class grid_synchronizer_impl : public grid_synchronizer, public sample_block_impl
{
public:
    grid_synchronizer_impl(const ofdm_grid& grid, std::optional<double> max_offset)
        : gr::block(
              "grid_synchronizer",
              gr::io_signature::make(1, 1, sizeof(gr_complex)),
              gr::io_signature::make(1, 1, grid.fft_len() * static_cast<int>(sizeof(gr_complex)))),
          sample_block_impl(grid.samp_rate(), grid.fft_len()),
          d_grid(grid),
          d_kernel(grid, max_offset)
    {}

    kernel::grid_sync_status status() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_kernel.status();
    }

private:
    size_t push(const gr_complex* const* samples, size_t count) override
    {
        return d_kernel.push(samples[0], count);
    }
    void skip(int64_t samples) override { d_kernel.skip(samples); }
    void restart() override { d_kernel.reset(); }
    void flush() override { d_kernel.flush(); }
    int64_t place() const override { return d_kernel.place(); }

    bool pop(gr_vector_void_star& outputs, int index) override
    {
        kernel::grid_sync_marks marks;
        const bool ready = d_kernel.pop(static_cast<gr_complex*>(outputs[0]) +
                                            static_cast<size_t>(index) * d_grid.fft_len(),
                                        marks);
        report_status();
        if (ready)
            tag_symbol(index, { marks.place,
                                marks.number % d_grid.period() == 0 ? std::optional(d_periods++)
                                                                    : std::nullopt,
                                marks.lost, false, marks.break_cause });
        return ready;
    }

    void take_tag(const gr::tag_t& tag) override
    {
        check_rate(tag, d_grid.samp_rate());
        if (!pmt::eq(tag.key, d_frame_key) && !pmt::eq(tag.key, stream_events::lost_key()))
            pass_on(tag);
        if (!d_kernel.status().locked)
            limit_waiting_tags();
    }

    void report_status()
    {
        if (std::exchange(d_reported, d_kernel.status_revision()) == d_kernel.status_revision())
            return;
        message_port_pub(d_status_port, grid_status_message(d_kernel.status()));
        if (!d_kernel.status().problem.empty())
            complain(d_kernel.status().problem);
    }

    ofdm_grid d_grid;
    kernel::grid_synchronizer d_kernel;
    uint64_t d_periods = 0;
    uint64_t d_reported = 0;
};

} // namespace

grid_synchronizer::sptr grid_synchronizer::make(const ofdm_grid& grid,
                                                std::optional<double> max_offset)
{
    return gnuradio::make_block_sptr<grid_synchronizer_impl>(grid, max_offset);
}

} // namespace gr::chanpred

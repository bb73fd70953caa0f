// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_support/message_values.h"
#include "block_support/sample_block_impl.h"
#include <gnuradio/chanpred/lte_front_end.h>
#include <gnuradio/io_signature.h>

namespace gr::chanpred {
namespace {

gr::io_signature::sptr lte_outputs(int fft_len)
{
    const int real_row = fft_len * static_cast<int>(sizeof(float));
    return gr::io_signature::makev(
        1, 6, { 2 * real_row, real_row, 2 * real_row, 2 * real_row, real_row, 2 * real_row });
}

class lte_front_end_impl : public lte_front_end, public sample_block_impl
{
public:
    lte_front_end_impl(std::unique_ptr<kernel::lte_front_end> front_end, double samp_rate)
        : gr::block("lte_front_end",
                    gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    lte_outputs(front_end->fft_len())),
          sample_block_impl(samp_rate, samp_rate / 15e3),
          d_kernel(std::move(front_end))
    {}

    pmt::pmt_t status() const override
    {
        const std::lock_guard lock(d_mutex);
        return describe();
    }

private:
    size_t push(const gr_complex* const* samples, size_t count) override
    {
        return d_kernel->push(samples[0], count);
    }
    void skip(int64_t samples) override { d_kernel->skip(samples); }
    void restart() override { d_kernel->reset(); }
    int64_t place() const override { return d_kernel->place(); }
    void flush() override { d_kernel->flush(); }

    bool pop(gr_vector_void_star& outputs, int index) override
    {
        const size_t at = static_cast<size_t>(index) * d_kernel->fft_len();
        kernel::lte_marks marks;
        const auto row_from = [&](size_t port) -> kernel::lte_row {
            return { outputs.size() > port ? static_cast<gr_complex*>(outputs[port]) + at : nullptr,
                     outputs.size() > port + 1 ? static_cast<float*>(outputs[port + 1]) + at
                                               : nullptr,
                     outputs.size() > port + 2 ? static_cast<gr_complex*>(outputs[port + 2]) + at
                                               : nullptr };
        };
        if (!d_kernel->pop(row_from(0), marks, row_from(3))) {
            report_failed_searches();
            return false;
        }
        if (marks.new_lock)
            add_tag(index, pmt::mp("cell_id"), pmt::from_long(d_kernel->cell()->cell_id));
        tag_symbol(index,
                   { marks.place, marks.symbol == 0 ? std::optional(d_frames++) : std::nullopt,
                     marks.lost, marks.new_lock, marks.break_cause });
        const bool new_port = std::exchange(d_ports, d_kernel->ports()) < d_kernel->ports();
        if (marks.new_lock || new_port || (marks.symbol == 0 && d_frames % 10 == 0))
            message_port_pub(d_status_port, describe());
        return true;
    }

    // No item may come for a long time, so only the latest frequency waits for one.
    void take_tag(const gr::tag_t& tag) override
    {
        if (!pmt::eq(tag.key, d_frequency_key) || pmt::eqv(tag.value, d_frequency))
            return;
        d_frequency = tag.value;
        drop_waiting_tags();
        pass_on(tag);
    }

    void report_failed_searches()
    {
        const uint64_t failed = d_kernel->failed_searches();
        if (failed == std::exchange(d_failures_reported, failed))
            return;
        message_port_pub(d_status_port, describe());
        if (failed % 20 == 1)
            d_logger->warn(
                "no LTE cell found: check the frequency (within max_offset of a downlink's "
                "centre), the sample rate, the gain and the antenna");
    }

    pmt::pmt_t describe() const
    {
        dictionary message;
        message.add("locked", pmt::from_bool(d_kernel->locked()));
        message.add("breaks", pmt::from_uint64(d_kernel->breaks()));
        if (!d_kernel->locked())
            return message.value();
        const kernel::lte_cell cell = *d_kernel->cell();
        const kernel::estimator_statistics found = *d_kernel->statistics();
        message.add("cell_id", pmt::from_long(cell.cell_id));
        message.add("duplex", pmt::mp(cell.tdd ? "TDD" : "FDD"));
        message.add("ports", pmt::from_long(d_kernel->ports()));
        for (const auto& [key, value] : { std::pair{ "cfo_hz", cell.cfo_hz },
                                          { "clock_ppm", cell.clock_ppm },
                                          { "snr_db", found.snr_db },
                                          { "doppler_spread", found.doppler_spread },
                                          { "delay_spread", found.delay_spread } })
            if (!std::isnan(value))
                message.add(key, pmt::from_double(value));
        return message.value();
    }

    std::unique_ptr<kernel::lte_front_end> d_kernel;
    int d_ports = 1;
    uint64_t d_frames = 0;
    uint64_t d_failures_reported = 0;
    pmt::pmt_t d_frequency = pmt::PMT_NIL;
    const pmt::pmt_t d_frequency_key = pmt::mp("rx_freq");
};

} // namespace

lte_front_end::sptr lte_front_end::make(double samp_rate,
                                        int resource_blocks,
                                        std::optional<int> cell_id,
                                        double max_offset,
                                        double clock_ppm)
{
    return gnuradio::make_block_sptr<lte_front_end_impl>(
        std::make_unique<kernel::lte_front_end>(samp_rate, resource_blocks, cell_id,
                                                kernel::lte_search{ max_offset, 0, clock_ppm }),
        samp_rate);
}

} // namespace gr::chanpred

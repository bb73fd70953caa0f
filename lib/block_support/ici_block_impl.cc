// SPDX-License-Identifier: GPL-3.0-or-later
#include "ici_block_impl.h"
#include "ports.h"
#include "stream_end.h"
#include <gnuradio/io_signature.h>

namespace gr::chanpred {

gr::io_signature::sptr ici_block_impl::input_for(const kernel::ici_equalizer& equalizer)
{
    return gr::io_signature::make(
        1, 1, equalizer.grid().fft_len() * static_cast<int>(sizeof(gr_complex)));
}

gr::io_signature::sptr ici_block_impl::outputs_for(const kernel::ici_equalizer& equalizer)
{
    const int real_row = equalizer.grid().fft_len() * static_cast<int>(sizeof(float));
    return gr::io_signature::makev(
        1, 4, { 2 * real_row, real_row, real_row * equalizer.points().bits(), 2 * real_row });
}

ici_block_impl::ici_block_impl(std::shared_ptr<kernel::ici_equalizer> equalizer,
                               const std::string& frame_key)
    : d_equalizer(std::move(equalizer)),
      d_events(d_logger, frame_key),
      d_max_doppler(d_equalizer->max_doppler()),
      d_max_delay(d_equalizer->max_delay())
{
    add_reset_port(*this, d_events);
}

bool ici_block_impl::start()
{
    if (nitems_read(0) == 0) {
        std::vector<gr_complex> row(d_equalizer->grid().fft_len());
        drop_held_symbols(*d_equalizer,
                          kernel::equalized_symbol{ row.data(), nullptr, nullptr, nullptr });
        d_drained = true;
    }
    return true;
}

void ici_block_impl::forecast(int /*wanted*/, gr_vector_int& required)
{
    required[0] = !d_drained || (d_equalizer->waiting() > 0 && input_ends_after(*this, 0)) ? 0 : 1;
}

int ici_block_impl::general_work(int wanted,
                                 gr_vector_int& available,
                                 gr_vector_const_void_star& inputs,
                                 gr_vector_void_star& outputs)
{
    const size_t fft_len = d_equalizer->grid().fft_len();
    const uint64_t first = nitems_read(0);
    get_tags_in_range(d_events.tags(), 0, first, first + available[0]);
    d_events.begin();

    int consumed = 0;
    int produced = 0;
    const auto port = [&](size_t index, auto* type, size_t length) {
        return index < outputs.size()
                   ? static_cast<decltype(type)>(outputs[index]) + produced * length
                   : nullptr;
    };
    gr_complex* const complex_row = nullptr;
    float* const real_row = nullptr;
    while (produced < wanted) {
        d_drained = !d_equalizer->pop({ port(0, complex_row, fft_len), port(1, real_row, fft_len),
                                        port(2, real_row, fft_len * d_equalizer->points().bits()),
                                        port(3, complex_row, fft_len) },
                                      d_plan);
        if (!d_drained)
            ++produced;
        else if (consumed < available[0]) {
            const stream_event event = d_events.at(first + consumed);
            d_equalizer->push(static_cast<const gr_complex*>(inputs[0]) + fft_len * consumed++,
                              { event.reset, event.lost, event.frame_start });
        } else if (d_equalizer->waiting() > 0 && input_ends_after(*this, consumed))
            d_equalizer->flush();
        else
            break;
    }
    d_noise_power = d_equalizer->noise_power();
    d_max_doppler = d_equalizer->max_doppler();
    d_max_delay = d_equalizer->max_delay();
    consume_each(consumed);
    return produced;
}

} // namespace gr::chanpred

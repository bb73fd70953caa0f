// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/chanpred/fading_channel.h>
#include <gnuradio/chanpred/kernel/fader.h>
#include <gnuradio/io_signature.h>

namespace gr::chanpred {

class fading_channel_impl : public fading_channel
{
public:
    //! \param timing a grid, or a sample rate with \p fft_len 0
    template <typename Timing>
    fading_channel_impl(const Timing& timing,
                        int fft_len,
                        double max_doppler,
                        const channel_model& model,
                        double noise_voltage)
        : gr::block("fading_channel", io_signature::make(1, 1, sample_size), outputs(fft_len)),
          d_fader(timing, max_doppler, model),
          d_frame(d_fader.longest_frame()),
          d_response(fft_len)
    {
        d_fader.set_noise_voltage(noise_voltage);
        set_tag_propagation_policy(TPP_DONT);
        // The truth waits here while the samples go round through a receiver.
        if (fft_len > 0)
            set_min_output_buffer(1, 64);
    }

    void set_max_doppler(double max_doppler) override { d_fader.set_max_doppler(max_doppler); }
    double max_doppler() const override { return d_fader.max_doppler(); }
    void set_noise_voltage(double voltage) override { d_fader.set_noise_voltage(voltage); }
    double noise_voltage() const override { return d_fader.noise_voltage(); }

    void forecast(int, gr_vector_int& required) override
    {
        const bool owing = d_sent < d_faded || d_response_due || d_fader.ready() ||
                           (d_fader.held() > 0 && ends_after(0));
        required[0] = owing ? 0 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        auto* out = static_cast<gr_complex*>(outputs[0]);
        auto* truth = outputs.size() > 1 ? static_cast<gr_complex*>(outputs[1]) : nullptr;
        // noutput_items is the lesser room of the two ports, far too little for the samples.
        const int room = truth ? room_for_samples() : noutput_items;
        const bool ending = ends_after(available[0]);

        int consumed = 0, samples = 0, responses = 0;
        for (;;) {
            const int count = std::min(d_faded - d_sent, room - samples);
            std::copy_n(d_frame.data() + d_sent, count, out + samples);
            d_sent += count;
            samples += count;
            if (d_sent < d_faded || (d_response_due && responses == noutput_items))
                break;
            if (d_response_due && truth)
                std::copy(d_response.begin(), d_response.end(),
                          truth + d_response.size() * responses++);
            d_response_due = false;

            consumed += int(d_fader.write(in + consumed, available[0] - consumed));
            if (!d_fader.ready() && !(ending && d_fader.held() > 0))
                break;
            d_response_due = truth && d_fader.ready();
            d_faded = d_fader.fade(d_frame.data(), truth ? d_response.data() : nullptr);
            d_sent = 0;
        }

        get_tags_in_window(d_tags, 0, 0, consumed);
        // Counted from the output, as samples held over a restart come out first.
        for (auto& tag : d_tags) {
            tag.offset += nitems_written(0) + d_pending - nitems_read(0);
            add_item_tag(0, tag);
        }
        d_pending += consumed - samples;
        consume(0, consumed);
        produce(0, samples);
        if (truth)
            produce(1, responses);
        return WORK_CALLED_PRODUCE;
    }

private:
    static constexpr int sample_size = sizeof(gr_complex);

    static io_signature::sptr outputs(int fft_len)
    {
        return fft_len > 0 ? io_signature::makev(1, 2, { sample_size, sample_size * fft_len })
                           : io_signature::make(1, 1, sample_size);
    }

    bool ends_after(int items)
    {
        const auto reader = detail()->input(0);
        const gr::thread::scoped_lock lock(*reader->mutex());
        return reader->done() && reader->items_available() == items;
    }

    int room_for_samples()
    {
        const auto buffer = detail()->output(0);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        return std::min(buffer->space_available(), int(buffer->bufsize() / 2));
    }

    kernel::fader d_fader;
    std::vector<gr_complex> d_frame;
    std::vector<gr_complex> d_response;
    std::vector<tag_t> d_tags;
    int d_pending = 0; //!< samples taken in and not yet sent
    int d_faded = 0;   //!< samples in d_frame
    int d_sent = 0;    //!< of those
    bool d_response_due = false;
};

fading_channel::sptr fading_channel::make(const ofdm_grid& grid,
                                          double max_doppler,
                                          const channel_model& model,
                                          double noise_voltage)
{
    return gnuradio::make_block_sptr<fading_channel_impl>(grid, grid.fft_len(), max_doppler, model,
                                                          noise_voltage);
}

fading_channel::sptr fading_channel::make(double samp_rate,
                                          double max_doppler,
                                          const channel_model& model,
                                          double noise_voltage)
{
    return gnuradio::make_block_sptr<fading_channel_impl>(samp_rate, 0, max_doppler, model,
                                                          noise_voltage);
}

} // namespace gr::chanpred

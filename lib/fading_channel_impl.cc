// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/require.h"
#include <algorithm>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/chanpred/fading_channel.h>
#include <gnuradio/chanpred/kernel/fader.h>
#include <gnuradio/io_signature.h>
#include <limits>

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
        : gr::block("fading_channel", inputs(model), outputs(model, fft_len)),
          d_fader(timing, max_doppler, model),
          d_streams(d_fader.inputs()),
          d_frames(size_t(d_fader.outputs()) * d_fader.longest_frame()),
          d_response(size_t(model.antennas()) * fft_len)
    {
        d_fader.set_noise_voltage(noise_voltage);
        set_tag_propagation_policy(TPP_DONT);
        // The truth waits here while the samples go round through a receiver.
        if (fft_len > 0)
            set_min_output_buffer(d_fader.outputs(), 64);
    }

    void set_max_doppler(double max_doppler) override { d_fader.set_max_doppler(max_doppler); }
    double max_doppler() const override { return d_fader.max_doppler(); }
    void set_noise_voltage(double voltage) override { d_fader.set_noise_voltage(voltage); }
    double noise_voltage() const override { return d_fader.noise_voltage(); }

    void forecast(int, gr_vector_int& required) override
    {
        const bool owing = d_sent < d_faded || d_response_due || d_fader.ready() ||
                           (d_fader.held() > 0 && ends_after(0));
        std::fill(required.begin(), required.end(), owing ? 0 : 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        for (size_t port = 0; port < inputs.size(); ++port)
            d_streams[port] = static_cast<const gr_complex*>(inputs[port]);
        const int offered = *std::min_element(available.begin(), available.end());
        const int sample_ports = d_fader.outputs();
        auto* truth =
            int(outputs.size()) > sample_ports ? static_cast<gr_complex*>(outputs.back()) : nullptr;
        // noutput_items is the least room of all ports, far too little for the samples.
        const int room = truth ? room_for_samples() : noutput_items;
        const bool ending = ends_after(offered);

        int consumed = 0, samples = 0, responses = 0;
        for (;;) {
            const int count = std::min(d_faded - d_sent, room - samples);
            for (int port = 0; port < sample_ports; ++port)
                std::copy_n(d_frames.data() + port * d_fader.longest_frame() + d_sent, count,
                            static_cast<gr_complex*>(outputs[port]) + samples);
            d_sent += count;
            samples += count;
            if (d_sent < d_faded || (d_response_due && responses == noutput_items))
                break;
            if (d_response_due && truth)
                std::copy(d_response.begin(), d_response.end(),
                          truth + d_response.size() * responses++);
            d_response_due = false;

            consumed += int(d_fader.write(d_streams.data(), consumed, offered - consumed));
            if (!d_fader.ready() && !(ending && d_fader.held() > 0))
                break;
            d_response_due = truth && d_fader.ready();
            d_faded = d_fader.fade(d_frames.data(), truth ? d_response.data() : nullptr);
            d_sent = 0;
        }

        get_tags_in_window(d_tags, 0, 0, consumed);
        // Counted from the output, as samples held over a restart come out first.
        for (auto& tag : d_tags) {
            tag.offset += nitems_written(0) + d_pending - nitems_read(0);
            for (int port = 0; port < sample_ports; ++port)
                add_item_tag(port, tag);
        }
        d_pending += consumed - samples;
        consume_each(consumed);
        for (int port = 0; port < sample_ports; ++port)
            produce(port, samples);
        if (truth)
            produce(sample_ports, responses);
        return WORK_CALLED_PRODUCE;
    }

private:
    static constexpr int sample_size = sizeof(gr_complex);
    static constexpr int max_truth_len = 1 << 19;

    static io_signature::sptr inputs(const channel_model& model)
    {
        const int streams = model.uplink ? 1 : model.antennas();
        return io_signature::make(streams, streams, sample_size);
    }

    static io_signature::sptr outputs(const channel_model& model, int fft_len)
    {
        const int streams = model.uplink ? model.antennas() : 1;
        const int64_t truth_len = int64_t(model.antennas()) * fft_len;
        kernel::require(model.antennas() == 1 || truth_len <= max_truth_len, "array has ",
                        model.antennas(), " antennas and fft_len is ", fft_len,
                        ": their product must be at most ", max_truth_len);
        std::vector<int> sizes(streams, sample_size);
        if (fft_len > 0)
            sizes.push_back(sample_size * int(truth_len));
        return io_signature::makev(streams, int(sizes.size()), sizes);
    }

    //! Whether some input has only this many items to come.
    bool ends_after(int items)
    {
        for (int port = 0; port < d_fader.inputs(); ++port) {
            const auto reader = detail()->input(port);
            const gr::thread::scoped_lock lock(*reader->mutex());
            if (reader->done() && reader->items_available() == items)
                return true;
        }
        return false;
    }

    int room_for_samples()
    {
        int room = std::numeric_limits<int>::max();
        for (int port = 0; port < d_fader.outputs(); ++port) {
            const auto buffer = detail()->output(port);
            const gr::thread::scoped_lock lock(*buffer->mutex());
            room = std::min({ room, buffer->space_available(), int(buffer->bufsize() / 2) });
        }
        return room;
    }

    kernel::fader d_fader;
    std::vector<const gr_complex*> d_streams;
    std::vector<gr_complex> d_frames; //!< [output, longest frame]
    std::vector<gr_complex> d_response;
    std::vector<tag_t> d_tags;
    int d_pending = 0; //!< samples taken in and not yet sent
    int d_faded = 0;   //!< samples in each of d_frames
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

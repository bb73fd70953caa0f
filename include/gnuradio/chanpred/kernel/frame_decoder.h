// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/frame_format.h>
#include <gnuradio/chanpred/kernel/ici_equalizer.h>

namespace gr::chanpred::kernel {

struct frame_report {
    uint64_t frame = 0; //!< without a header, counted on from the last that had one
    bool header_ok = false;
    bool ok = false;                 //!< the payload's CRC holds too, or there was no payload
    std::vector<uint8_t> modulation; //!< all 0 without a header
    int payload_bits =
        0; //!< of packets and test data; for a failed payload, all that it could hold
    double noise_power = 0; //!< per received carrier that no interferer reaches
    std::string problem;    //!< now and then, while most frames fail: the likely cause
    std::vector<std::vector<uint8_t>> packets; //!< those that end in this frame
    //! With several antennas, each one's; 0 if it is silent. noise_power is then the least.
    std::vector<double> antenna_noise_power;
    //! Noise and interference per carrier, for each sub-band; noise_power where it is clean.
    std::vector<float> sub_band_noise_power{};
    code_rate rate{}; //!< of the payload; 1 without a header
    int version = 1;  //!< of the air format that the decoder reads
};

/*!
 * \brief From synchronised symbols to the channel's response and to packets.
 *
 * Every symbol pushed gives one result, in order, latency() pushes later. A frame runs from a
 * context with frame_start, and is abandoned at a loss or a reset. Not thread-safe.
 */
class CHANPRED_API frame_decoder
{
public:
    struct settings {
        std::string equalizer = "one_tap"; //!< or "prolate"
        std::optional<double> max_doppler; //!< Hz
        std::optional<double> max_delay;   //!< seconds
        int antennas = 1;
    };

    //! Each holds fft_len values, all 0 outside a frame. Any may be null.
    struct outputs {
        gr_complex* response;
        float* variance; //!< of the response's error
        gr_complex* symbols;
    };

    //! What a symbol completed.
    enum class progress { none, header, frame };

    frame_decoder(const frame_format& format, const settings& chosen);
    ~frame_decoder();

    //! Takes [antennas][fft_len] received values. Call only after pop() has returned nothing.
    void push(const gr_complex* received, const symbol_context& context);
    //! Ends the stream: pop() now gives the symbols that were waiting for later ones.
    void flush();
    //! Writes the next result, if there is one. `header` is only for one whose CRC holds.
    std::optional<progress> pop(const outputs& result);

    //! With several antennas, pop() gives their combined channel, and this one antenna's own.
    void antenna_response(int antenna, gr_complex* response, float* variance) const;

    //! Whole after progress::frame; after progress::header, its frame, modulation and rate are set.
    const frame_report& report() const;
    int latency() const; //!< symbols
    int waiting() const; //!< symbols pushed and not yet popped

private:
    class engine;
    std::unique_ptr<engine> d_engine;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/frame_format.h>

namespace gr::chanpred::kernel {

//! Turns packets into the carriers of frames, numbered from 0. Not safe to share between threads.
class CHANPRED_API frame_builder
{
public:
    //! These first frames carry no packets, so that a receiver can settle.
    static constexpr uint64_t settling_frames = 4;

    struct settings {
        std::vector<uint8_t> modulation;   //!< until feedback says otherwise; empty for QPSK
        bool fill = false;                 //!< pad frames with test data, which counts as payload
        bool idle_frames = true;           //!< with nothing to send; if not, a frame of silence
        bool lockstep = false;             //!< a frame waits for feedback naming it or a later one
        uint64_t first_feedback_frame = 0; //!< earlier frames do not wait
        std::optional<uint64_t> frames;    //!< how many to build; no value for no end
        int queue_size = 1024;             //!< packets
        std::optional<code_rate> rate{};   //!< until feedback says otherwise; by default the lowest
    };

    frame_builder(const frame_format& format, const settings& chosen);
    ~frame_builder();

    //! False if the queue is full. \throws std::invalid_argument if the packet is too long
    bool add_packet(const uint8_t* bytes, size_t size);
    //! Applies from \p frame on, or at once if that has gone. \throws std::invalid_argument
    void add_feedback(uint64_t frame,
                      const std::vector<uint8_t>& modulation,
                      std::optional<code_rate> rate = std::nullopt);
    void set_modulation(const std::vector<uint8_t>& modulation);
    void set_rate(code_rate rate);

    /*!
     * Writes the next frame: [frame_len][fft_len], DC at fft_len / 2, data at unit power.
     * \return false, with nothing written, if finished() or waiting for feedback
     */
    bool build(gr_complex* frame);

    bool finished() const;
    bool silent() const; //!< whether the latest frame was all zero
    uint64_t frames_built() const;
    size_t queued_packets() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::chanpred::kernel

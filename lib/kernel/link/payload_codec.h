// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bit_cursor.h"
#include "header_codec.h"
#include "kernel/equalize/max_log_demapper.h"
#include <gnuradio/chanpred/kernel/ici_equalizer.h>
#include <utility>

namespace gr::chanpred::kernel {

//! A frame's bytes to carriers and back: CRC, scrambling, coding, modulation and filler.
class payload_codec
{
public:
    explicit payload_codec(const frame_format& format);

    //! Starts a frame, with bytes() all zero.
    void begin(const frame_header& header);
    uint8_t* bytes() { return d_bytes.data(); }
    size_t size() const { return d_size; }

    //! \param frame [frame_len][fft_len]; only the payload's data carriers are written
    void encode(gr_complex* frame);

    //! What this symbol of the frame holds. Valid until the next call.
    const carrier_plan& plan(int symbol);
    //! Takes each payload symbol in turn.
    void take(int symbol, const gr_complex* equalized, const float* variance);
    //! Whether the CRC holds, or there is no room for one. If so, bytes() are what was sent.
    bool decode();

private:
    const constellation& points(unsigned bits) const { return d_constellations[bits / 2]; }
    gr_complex filler(int symbol, int bin) const;
    uint32_t checksum() const;
    void scramble();
    //! The first of a cell's coded bits. They are in order of frequency, then of time.
    size_t next_place(int bin) { return std::exchange(d_places[bin], d_places[bin] + d_bits[bin]); }
    void encode_air_bits();
    unsigned next_label(int bin);
    void take_llrs(int symbol, const gr_complex* equalized, const float* variance);

    frame_format d_format;
    std::vector<constellation> d_constellations;
    std::vector<max_log_demapper> d_demappers; //!< of the same
    uint32_t d_frame = 0;
    std::vector<uint8_t> d_bits; //!< per bin
    carrier_plan d_plan;
    std::vector<uint8_t> d_bytes;
    size_t d_size = 0;
    size_t d_size_on_air = 0; //!< with the CRC and the last part of a byte
    bit_cursor d_cursor;
    std::vector<int> d_labels;

    // Only in a coded format.
    std::optional<channel_code> d_code;
    code_rate d_rate;
    std::vector<size_t> d_cells, d_places; //!< per bin: its data cells, and next_place()
    size_t d_air_size = 0;                 //!< bits
    std::vector<uint8_t> d_air_bits;
    std::vector<float> d_air_llrs;
    std::vector<float> d_symbol_llrs; //!< [bit][bin]
};

} // namespace gr::chanpred::kernel

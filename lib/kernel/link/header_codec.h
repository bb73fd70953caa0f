// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/frame_format.h>
#include <gnuradio/chanpred/kernel/channel_code.h>
#include <gnuradio/chanpred/kernel/constellation.h>

namespace gr::chanpred::kernel {

struct frame_header {
    uint32_t frame = 0;
    bool filled = false; //!< the payload's padding is test data
    std::vector<uint8_t> modulation;
    code_rate rate{};
};

//! Repeats a header, coded or not, across frequency in QPSK, and combines the copies again.
class header_codec
{
public:
    explicit header_codec(const frame_format& format) : header_codec(format, format.coded()) {}
    //! Both air formats have the same header symbols, so either can be read from them.
    header_codec(const frame_format& format, bool coded);

    //! \param symbols [header_symbols][fft_len]; only data carriers are written
    void encode(const frame_header& header, gr_complex* symbols);

    //! Takes each header symbol in turn, equalised.
    void take(int index, const gr_complex* equalized, const float* variance);
    //! False if the CRC fails or the version is unknown, and then \p header holds nothing of use.
    bool decode(frame_header& header);
    //! The air format that the last decode() found, even an unknown one; 0 if the CRC failed.
    int version() const { return d_version; }

private:
    struct cell {
        int bin;
        size_t place;  //!< of the first of its two bits on the air
        unsigned mask; //!< scrambles those
    };

    uint32_t checksum() const;
    void write_fields(const frame_header& header);
    bool read_fields(frame_header& header);
    void combine_copies();

    size_t d_fft_len;
    size_t d_sub_bands;
    constellation d_qpsk = constellation::named("qpsk");
    std::vector<std::vector<cell>> d_cells; //!< per symbol
    std::vector<uint8_t> d_bytes;
    std::optional<channel_code> d_code;
    std::vector<uint8_t> d_bits; //!< on the air
    std::vector<float> d_llrs;   //!< of those
    int d_version = 0;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/frame_format.h>
#include <gnuradio/chanpred/kernel/constellation.h>

namespace gr::chanpred::kernel {

struct frame_header {
    uint32_t frame = 0;
    bool filled = false; //!< the payload's padding is test data
    std::vector<uint8_t> modulation;
};

//! Repeats a header across frequency in QPSK, and combines the copies again.
class header_codec
{
public:
    explicit header_codec(const frame_format& format);

    //! \param symbols [header_symbols][fft_len]; only data carriers are written
    void encode(const frame_header& header, gr_complex* symbols);

    //! Takes each header symbol in turn, equalised. Index 0 starts a new header.
    void take(int index, const gr_complex* equalized, const float* variance);
    //! False if the CRC fails, and then \p header holds nothing of use.
    bool decode(frame_header& header);

private:
    struct cell {
        int bin;
        int pair;      //!< which two bits of the header it carries
        unsigned mask; //!< scrambles those
    };

    uint32_t checksum() const;

    size_t d_fft_len;
    size_t d_sub_bands;
    constellation d_qpsk = constellation::named("qpsk");
    std::vector<std::vector<cell>> d_cells; //!< per symbol
    std::vector<uint8_t> d_bytes;
    std::vector<std::complex<double>> d_sums; //!< per pair
};

} // namespace gr::chanpred::kernel

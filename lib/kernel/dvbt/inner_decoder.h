// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dvbt_layout.h"
#include "kernel/link/convolutional_code.h"

namespace gr::chanpred::kernel {

/*!
 * From DVB-T's equalised symbols to the bits that entered the convolutional encoder.
 *
 * gr-fec's streaming mode decides the end of each frame from six further bits, which is too few
 * for a punctured code. So the frames here overlap, and only the middle of each is kept.
 */
class inner_decoder
{
public:
    inner_decoder(const ofdm_grid& grid, const constellation& points, code_rate rate);

    //! Appends the bits that are now decided, one a byte. Null \p symbols stand for a lost symbol.
    void push(const gr_complex* symbols,
              const float* variances,
              uint64_t symbol,
              std::vector<uint8_t>& bits);
    //! Appends the rest, and starts afresh.
    void flush(std::vector<uint8_t>& bits);

private:
    static constexpr size_t kept_bits = 8192;
    static constexpr size_t margin_bits = 192; //!< at each end; rate 7/8 needs about 100
    static constexpr size_t frame_bits = kept_bits + 2 * margin_bits;
    static constexpr size_t frame_values = 2 * (frame_bits + convolutional::tail_bits);

    void decode_frames(std::vector<uint8_t>& bits);

    constellation d_points;
    int d_first_bin, d_bin_count;
    //! For each output of the encoder, its place in d_soft. The last place is always erased.
    std::array<std::vector<uint16_t>, dvbt_pattern_symbols> d_places;
    std::vector<float> d_llrs;
    std::vector<uint8_t> d_soft, d_waiting, d_decoded;
    fec::generic_decoder::sptr d_viterbi = convolutional::make_decoder(frame_bits);
};

} // namespace gr::chanpred::kernel

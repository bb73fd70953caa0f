// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/chanpred/code_rate.h>
#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <string_view>

//! gr-fec's code of constraint length 7, with the puncturing of DVB. The link uses it too.
namespace gr::chanpred::kernel::convolutional {

inline constexpr size_t tail_bits = 6;
inline constexpr uint8_t erased = 128; //!< the soft value that says nothing

//! Which of the encoder's outputs are sent, for each of code_rates that has a code.
inline constexpr std::array<std::string_view, code_rates.size() - 1> puncturing{
    "11", "1101", "110110", "1101100110", "11010101100110"
};

inline bool has_code(code_rate rate) { return rate.index() < puncturing.size(); }

//! For frames of up to \p data_bits, each followed by the tail.
fec::generic_encoder::sptr make_encoder(size_t data_bits);
fec::generic_decoder::sptr make_decoder(size_t data_bits);

//! From LLRs, positive for 1, to the decoder's soft values. NaN counts as 0.
void quantise_llrs(const float* llrs, size_t count, uint8_t* soft);

} // namespace gr::chanpred::kernel::convolutional

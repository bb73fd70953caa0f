// SPDX-License-Identifier: GPL-3.0-or-later
#include "convolutional_code.h"
#include "kernel/common/simd.h"
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>

namespace gr::chanpred::kernel::convolutional {
namespace {

constexpr int constraint_length = tail_bits + 1;

//! 171 and 133 in octal, with their bits reversed as gr-fec wants them.
std::vector<int> polynomials() { return { 79, 109 }; }

// VOLK keeps path metrics in 8 bits. Its SIMD kernels saturate if the inputs are large, and its
// generic kernel drops their low four bits, so the scale is a compromise between the two.
CHANPRED_VECTORISED void quantise(const float* llrs, size_t count, uint8_t* soft)
{
    constexpr float steps_per_llr = 8, most = 127;
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
        const float level = llrs[i] * steps_per_llr;
        const float above = level > 0 ? (level < most ? level : most) : 0;
        const float below = level < 0 ? (level > -most ? level : -most) : 0;
        soft[i] = static_cast<uint8_t>(static_cast<int>(erased + above + below));
    }
}

} // namespace

fec::generic_encoder::sptr make_encoder(size_t data_bits)
{
    return fec::code::cc_encoder::make(static_cast<int>(data_bits), constraint_length, 2,
                                       polynomials(), 0, CC_TERMINATED);
}

fec::generic_decoder::sptr make_decoder(size_t data_bits)
{
    return fec::code::cc_decoder::make(static_cast<int>(data_bits), constraint_length, 2,
                                       polynomials(), 0, 0, CC_TERMINATED);
}

void quantise_llrs(const float* llrs, size_t count, uint8_t* soft) { quantise(llrs, count, soft); }

} // namespace gr::chanpred::kernel::convolutional

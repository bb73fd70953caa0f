// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/chanpred/code_rate.h>
#include <memory>

namespace gr::chanpred::kernel {

/*!
 * \brief The link's error correction: gr-fec's convolutional code of constraint length 7,
 * terminated, punctured and interleaved.
 *
 * Successive bits of the code go far apart among the bits on the air, so a run of weak ones is
 * harmless. Room that the codeword leaves over is filled by repeating it. Only the constructor
 * allocates. Not safe to share between threads.
 */
class CHANPRED_API channel_code
{
public:
    static constexpr size_t longest = size_t{ 1 } << 26U; //!< bytes

    //! The bytes that fit into this many bits on the air.
    static size_t capacity(size_t air_bits, code_rate rate);

    //! \throws std::invalid_argument unless \p max_bytes is from 1 to `longest`
    explicit channel_code(size_t max_bytes);
    ~channel_code();

    /*!
     * \param bits [air_bits], each 0 or 1
     * \throws std::invalid_argument unless \p size is from 1 to max_bytes and to capacity()
     */
    void encode(const uint8_t* bytes, size_t size, code_rate rate, uint8_t* bits, size_t air_bits);
    //! The reverse. \param llrs [air_bits], positive for 1, at their true scale; NaN counts as 0
    void decode(const float* llrs, size_t air_bits, code_rate rate, uint8_t* bytes, size_t size);

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

//! Constants of the frames on the air. Changing any breaks the link between two versions.
namespace gr::chanpred::kernel::air {

constexpr std::array<uint8_t, 5> bits_per_carrier{ 0, 1, 2, 4, 6 };
constexpr int uncoded_version = 1, coded_version = 2;
constexpr int version_and_rate_bytes = 1; //!< before the other fields of a coded header
constexpr int header_crc_bytes = 3;
constexpr int header_copies = 3; //!< at least, of the uncoded header
constexpr int payload_crc_bytes = 4;
constexpr int fragment_prefix_bytes = 2;
constexpr int max_fragment_bytes = (1 << 14) - 1;

//! The frame number, a flag, and seven bits for every three sub-bands; then the CRC.
constexpr int header_bytes(int sub_bands)
{
    return (32 + 1 + 7 * ((sub_bands + 2) / 3) + 7) / 8 + header_crc_bytes;
}

enum class purpose : uint8_t { header, payload, filler, coded_header };

//! Output \p index of SplitMix64, from a seed made of the frame number and the purpose.
constexpr uint64_t random_word(purpose use, uint32_t frame, uint64_t index)
{
    uint64_t z = (uint64_t{ frame } << 2U | static_cast<uint64_t>(use)) +
                 (index + 1) * 0x9E3779B97F4A7C15ULL;
    z = (z ^ z >> 30U) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ z >> 27U) * 0x94D049BB133111EBULL;
    return z ^ z >> 31U;
}

//! Bits 2 index and 2 index + 1 of those words, counted from the least significant.
constexpr unsigned random_pair(purpose use, uint32_t frame, uint64_t index)
{
    return random_word(use, frame, index / 32) >> (2 * (index % 32)) & 3U;
}

//! XORs bytes with those of the words. Doing it twice undoes it.
constexpr void scramble(purpose use, uint32_t frame, uint8_t* bytes, size_t size)
{
    uint64_t word = 0;
    for (size_t i = 0; i < size; ++i, word >>= 8U) {
        if (i % 8 == 0)
            word = random_word(use, frame, i / 8);
        bytes[i] ^= static_cast<uint8_t>(word);
    }
}

} // namespace gr::chanpred::kernel::air

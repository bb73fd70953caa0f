// SPDX-License-Identifier: GPL-3.0-or-later
#include "reed_solomon.h"
#include <algorithm>
#include <gnuradio/fec/api.h>
#include <new>

extern "C" {
#include <gnuradio/fec/rs.h>
}

namespace gr::chanpred::kernel {
namespace {

constexpr size_t full_word_bytes = 255, parity_bytes = 16;
constexpr size_t padding_bytes = full_word_bytes - reed_solomon::word_bytes;

} // namespace

reed_solomon::reed_solomon() : d_codec(init_rs_char(8, 0x11D, 0, 1, parity_bytes), free_rs_char)
{
    if (!d_codec)
        throw std::bad_alloc();
    std::array<uint8_t, full_word_bytes - parity_bytes> message{};
    std::array<uint8_t, parity_bytes> parity{};
    for (auto& halves : d_parities) {
        encode_rs_char(d_codec.get(), message.data(), parity.data());
        for (size_t i = 0; i < parity_bytes; ++i)
            halves[i / 8] = halves[i / 8] << 8U | parity[i];
        ++message.back();
    }
}

// Most words are sound, and a division by table shows that far sooner than the decoder does.
bool reed_solomon::is_codeword(const word& received) const
{
    uint64_t high = 0, low = 0;
    for (const uint8_t byte : received) {
        const auto& parity = d_parities[high >> 56U ^ byte];
        high = (high << 8U | low >> 56U) ^ parity[0];
        low = low << 8U ^ parity[1];
    }
    return high == 0 && low == 0;
}

std::optional<int> reed_solomon::mend(word& received) const
{
    if (is_codeword(received))
        return 0;
    std::array<uint8_t, full_word_bytes> padded{};
    uint8_t* const start = padded.data() + padding_bytes;
    std::copy(received.begin(), received.end(), start);
    const int changed = decode_rs_char(d_codec.get(), padded.data(), nullptr, 0);
    if (changed < 0 || std::any_of(padded.data(), start, [](uint8_t byte) { return byte != 0; }))
        return std::nullopt;
    std::copy_n(start, word_bytes, received.begin());
    return changed;
}

} // namespace gr::chanpred::kernel

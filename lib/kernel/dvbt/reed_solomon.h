// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>

namespace gr::chanpred::kernel {

//! gr-fec's Reed-Solomon decoder, shortened to DVB's (204, 188) code.
class reed_solomon
{
public:
    static constexpr size_t word_bytes = 204;
    using word = std::array<uint8_t, word_bytes>;

    reed_solomon();

    //! Mends the word and counts the bytes that changed. If it cannot, the word stays as it was.
    std::optional<int> mend(word& received) const;

private:
    bool is_codeword(const word& received) const;

    std::unique_ptr<void, void (*)(void*)> d_codec;
    //! The 16 parity bytes of each one-byte message.
    std::array<std::array<uint64_t, 2>, 256> d_parities{};
};

} // namespace gr::chanpred::kernel

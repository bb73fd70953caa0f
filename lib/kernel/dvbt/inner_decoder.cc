// SPDX-License-Identifier: GPL-3.0-or-later
#include "inner_decoder.h"
#include <algorithm>

namespace gr::chanpred::kernel {

inner_decoder::inner_decoder(const ofdm_grid& grid, const constellation& points, code_rate rate)
    : d_points(points),
      d_first_bin(grid.used_bins().front()),
      d_bin_count(grid.used_bins().back() + 1 - d_first_bin),
      d_llrs(static_cast<size_t>(d_bin_count) * points.bits()),
      d_soft(d_llrs.size() + 1, convolutional::erased),
      d_waiting(2 * margin_bits, convolutional::erased),
      d_decoded(frame_bits)
{
    // At every rate, a symbol holds a whole number of puncturing periods.
    const std::string_view pattern = convolutional::puncturing.at(rate.index());
    for (int symbol = 0; symbol < dvbt_pattern_symbols; ++symbol) {
        const std::vector<int> sent = dvbt_bit_places(grid, symbol, points.bits());
        for (auto next = sent.begin(); next != sent.end();)
            for (const char is_sent : pattern)
                d_places[symbol].push_back(static_cast<uint16_t>(
                    is_sent == '1' ? *next++ - d_first_bin * points.bits() : d_llrs.size()));
    }
    d_waiting.reserve(d_places[0].size() + 2 * frame_values);
}

void inner_decoder::push(const gr_complex* symbols,
                         const float* variances,
                         uint64_t symbol,
                         std::vector<uint8_t>& bits)
{
    const auto& places = d_places[symbol % dvbt_pattern_symbols];
    const size_t held = d_waiting.size();
    d_waiting.resize(held + places.size(), convolutional::erased);
    if (symbols) {
        d_points.llrs(symbols + d_first_bin, variances + d_first_bin, d_bin_count, d_llrs.data());
        convolutional::quantise_llrs(d_llrs.data(), d_llrs.size(), d_soft.data());
        std::transform(places.begin(), places.end(), &d_waiting[held],
                       [soft = d_soft.data()](uint16_t place) { return soft[place]; });
    }
    decode_frames(bits);
}

void inner_decoder::decode_frames(std::vector<uint8_t>& bits)
{
    size_t first = 0;
    for (; first + frame_values <= d_waiting.size(); first += 2 * kept_bits) {
        d_viterbi->generic_work(&d_waiting[first], d_decoded.data());
        bits.insert(bits.end(), &d_decoded[margin_bits], &d_decoded[margin_bits + kept_bits]);
    }
    d_waiting.erase(d_waiting.begin(), d_waiting.begin() + static_cast<ptrdiff_t>(first));
}

void inner_decoder::flush(std::vector<uint8_t>& bits)
{
    const size_t total = bits.size() + d_waiting.size() / 2 - margin_bits;
    d_waiting.resize(d_waiting.size() + frame_values, convolutional::erased);
    decode_frames(bits);
    bits.resize(total);
    d_waiting.assign(2 * margin_bits, convolutional::erased);
}

} // namespace gr::chanpred::kernel

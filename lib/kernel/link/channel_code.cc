// SPDX-License-Identifier: GPL-3.0-or-later
#include "convolutional_code.h"
#include "kernel/common/require.h"
#include <algorithm>
#include <boost/endian/conversion.hpp>
#include <cmath>
#include <gnuradio/chanpred/kernel/channel_code.h>
#include <numeric>
#include <string_view>

namespace gr::chanpred::kernel {
namespace {

using convolutional::has_code;
using convolutional::puncturing;
using convolutional::tail_bits;

size_t codeword_bits(size_t bytes, code_rate rate)
{
    const uint64_t steps = 8 * bytes + (has_code(rate) ? tail_bits : 0);
    return (steps * rate.coded_bits + rate.data_bits - 1) / rate.data_bits;
}

//! Calls visit(index among the encoder's outputs, place on the air) for each bit that is sent.
template <typename Visit>
void for_each_sent_bit(size_t count, code_rate rate, Visit visit)
{
    std::array<size_t, 8> kept{};
    const std::string_view pattern = has_code(rate) ? puncturing[rate.index()] : "1";
    size_t per_period = 0;
    for (size_t output = 0; output < pattern.size(); ++output)
        if (pattern[output] == '1')
            kept[per_period++] = output;

    // Steps of the golden section keep every short run of bits evenly spread.
    auto stride = static_cast<size_t>(uint64_t{ count } * 381966 / 1000000);
    while (std::gcd(stride, count) != 1)
        ++stride;
    // Each place is found from the period's first, so that none waits for the one before.
    std::array<size_t, kept.size() + 1> offsets{};
    for (size_t i = 0; i <= per_period; ++i)
        offsets[i] = i * stride % count;
    const auto wrapped = [count](size_t place) { return std::min(place, place - count); };
    for (size_t first = 0, start = 0, left = count; left > 0; first += pattern.size()) {
        const size_t now = std::min(per_period, left);
#pragma GCC unroll 8
        for (size_t i = 0; i < kept.size(); ++i)
            if (i < now)
                visit(first + kept[i], wrapped(start + offsets[i]));
        start = wrapped(start + offsets[per_period]);
        left -= now;
    }
}

} // namespace

struct channel_code::state {
    explicit state(size_t bytes)
        : max_bytes(bytes),
          data(8 * bytes),
          coded(2 * (data.size() + tail_bits)),
          soft(coded.size()),
          sums(coded.size())
    {}

    void check(size_t size, code_rate rate, size_t air_bits) const
    {
        const size_t most = std::min(max_bytes, capacity(air_bits, rate));
        require(size >= 1 && size <= most, "the data has ", size, " bytes: with max_bytes ",
                max_bytes, " and ", air_bits,
                " bits on the air at this rate, it must have from 1 to ", most);
    }

    size_t max_bytes;
    std::vector<uint8_t> data, coded, soft;
    std::vector<float> sums;
    fec::generic_encoder::sptr encoder = convolutional::make_encoder(data.size());
    fec::generic_decoder::sptr decoder = convolutional::make_decoder(data.size());
};

size_t channel_code::capacity(size_t air_bits, code_rate rate)
{
    const size_t tail = has_code(rate) ? tail_bits : 0;
    const auto steps = static_cast<size_t>(uint64_t{ air_bits } * rate.data_bits / rate.coded_bits);
    return steps > tail ? (steps - tail) / 8 : 0;
}

channel_code::channel_code(size_t max_bytes)
{
    require(max_bytes >= 1 && max_bytes <= longest, "max_bytes is ", max_bytes,
            ": it must be from 1 to ", longest);
    d_state = std::make_unique<state>(max_bytes);
}

channel_code::~channel_code() = default;

void channel_code::encode(
    const uint8_t* bytes, size_t size, code_rate rate, uint8_t* bits, size_t air_bits)
{
    state& self = *d_state;
    self.check(size, rate, air_bits);
    uint8_t* const data = self.data.data();
    for (size_t i = 0; i < 8 * size; ++i)
        data[i] = bytes[i / 8] >> (7 - i % 8) & 1U;
    const uint8_t* source = data;
    if (has_code(rate)) {
        self.encoder->set_frame_size(8 * size);
        self.encoder->generic_work(data, self.coded.data());
        source = self.coded.data();
    }
    const size_t count = codeword_bits(size, rate);
    for_each_sent_bit(count, rate,
                      [=](size_t index, size_t place) { bits[place] = source[index]; });
    for (size_t place = count; place < air_bits; ++place)
        bits[place] = bits[place - count];
}

void channel_code::decode(
    const float* llrs, size_t air_bits, code_rate rate, uint8_t* bytes, size_t size)
{
    state& self = *d_state;
    self.check(size, rate, air_bits);
    const size_t count = codeword_bits(size, rate);
    float* const sums = self.sums.data();
    std::fill_n(sums, count, 0);
    for (size_t first = 0; first < air_bits; first += count) {
        const size_t length = std::min(count, air_bits - first);
#pragma omp simd
        for (size_t i = 0; i < length; ++i)
            sums[i] += std::isnan(llrs[first + i]) ? 0 : llrs[first + i];
    }

    uint8_t* const data = self.data.data();
    if (has_code(rate)) {
        uint8_t *const soft = self.soft.data(), *const coded = self.coded.data();
        convolutional::quantise_llrs(sums, count, soft);
        std::fill_n(coded, 2 * (8 * size + tail_bits), convolutional::erased);
        for_each_sent_bit(count, rate,
                          [=](size_t index, size_t place) { coded[index] = soft[place]; });
        self.decoder->set_frame_size(8 * size);
        self.decoder->generic_work(coded, data);
    } else {
        for_each_sent_bit(count, rate,
                          [=](size_t index, size_t place) { data[index] = sums[place] > 0; });
    }
    for (size_t i = 0; i < size; ++i) {
        // The product gathers the low bit of each of eight bytes in its top byte.
        const uint64_t spread = boost::endian::load_little_u64(data + 8 * i);
        bytes[i] = static_cast<uint8_t>(spread * 0x8040201008040201U >> 56U);
    }
}

} // namespace gr::chanpred::kernel

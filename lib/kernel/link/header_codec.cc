// SPDX-License-Identifier: GPL-3.0-or-later
#include "header_codec.h"
#include "air_format.h"
#include "bit_cursor.h"
#include <algorithm>
#include <boost/crc.hpp>

namespace gr::chanpred::kernel {

header_codec::header_codec(const frame_format& format, bool coded)
    : d_fft_len(format.grid().fft_len()),
      d_sub_bands(format.sub_bands()),
      d_cells(format.header_symbols()),
      d_bytes(air::header_bytes(format.sub_bands()) + (coded ? air::version_and_rate_bytes : 0))
{
    // Carriers are dealt out in order of frequency, so that a bit's copies lie far apart.
    std::vector<std::pair<int, int>> places;
    for (int symbol = 0; symbol < format.header_symbols(); ++symbol)
        for (const int bin : format.grid().data_bins(symbol))
            places.emplace_back(bin, symbol);
    std::sort(places.begin(), places.end());
    for (size_t i = 0; i < places.size(); ++i)
        d_cells[places[i].second].push_back(
            { places[i].first, 2 * i, air::random_pair(air::purpose::header, 0, i) });
    d_bits.resize(2 * places.size());
    d_llrs.resize(d_bits.size());
    if (coded)
        d_code.emplace(d_bytes.size());
}

uint32_t header_codec::checksum() const
{
    boost::crc_optimal<24, 0x864CFB, 0xB704CE> crc;
    crc.process_bytes(d_bytes.data(), d_bytes.size() - air::header_crc_bytes);
    return crc.checksum();
}

void header_codec::write_fields(const frame_header& header)
{
    const auto& levels = air::bits_per_carrier;
    bit_cursor cursor(d_bytes.data());
    if (d_code) {
        cursor.write(air::coded_version, 4);
        cursor.write(header.rate.index(), 4);
    }
    cursor.write(header.frame, 32);
    cursor.write(header.filled, 1);
    for (size_t first = 0; first < d_sub_bands; first += 3) {
        uint32_t digits = 0;
        for (size_t band = std::min(first + 3, d_sub_bands); band-- > first;)
            digits =
                5 * digits +
                (std::find(levels.begin(), levels.end(), header.modulation[band]) - levels.begin());
        cursor.write(digits, 7);
    }
    cursor.pad_to_byte();
    cursor.write(checksum(), 8 * air::header_crc_bytes);
}

void header_codec::encode(const frame_header& header, gr_complex* symbols)
{
    write_fields(header);
    if (d_code) {
        air::scramble(air::purpose::coded_header, 0, d_bytes.data(), d_bytes.size());
        d_code->encode(d_bytes.data(), d_bytes.size(), code_rates.front(), d_bits.data(),
                       d_bits.size());
    } else {
        for (size_t i = 0; i < d_bits.size(); ++i)
            d_bits[i] = d_bytes[i / 8 % d_bytes.size()] >> (7 - i % 8) & 1U;
    }
    for (size_t symbol = 0; symbol < d_cells.size(); ++symbol)
        for (const cell& carrier : d_cells[symbol]) {
            const unsigned pair = 2U * d_bits[carrier.place] + d_bits[carrier.place + 1];
            symbols[symbol * d_fft_len + carrier.bin] = d_qpsk.points()[pair ^ carrier.mask];
        }
}

void header_codec::take(int index, const gr_complex* equalized, const float* variance)
{
    constexpr float qpsk_llr_slope = 2.828427F;
    for (const cell& carrier : d_cells[index]) {
        // The floor keeps a channel without noise from dividing by zero.
        const gr_complex llrs =
            equalized[carrier.bin] * (qpsk_llr_slope / (variance[carrier.bin] + 1e-9F));
        d_llrs[carrier.place] = carrier.mask & 2U ? -llrs.imag() : llrs.imag();
        d_llrs[carrier.place + 1] = carrier.mask & 1U ? -llrs.real() : llrs.real();
    }
}

void header_codec::combine_copies()
{
    bit_cursor writer(d_bytes.data());
    const size_t bits = 8 * d_bytes.size();
    for (size_t bit = 0; bit < bits; ++bit) {
        float sum = 0;
        for (size_t place = bit; place < d_llrs.size(); place += bits)
            sum += d_llrs[place];
        writer.write(sum > 0 ? 1 : 0, 1);
    }
}

bool header_codec::decode(frame_header& header)
{
    if (d_code) {
        d_code->decode(d_llrs.data(), d_llrs.size(), code_rates.front(), d_bytes.data(),
                       d_bytes.size());
        air::scramble(air::purpose::coded_header, 0, d_bytes.data(), d_bytes.size());
    } else {
        combine_copies();
    }
    d_version = 0;
    bit_cursor tail(&d_bytes[d_bytes.size() - air::header_crc_bytes]);
    return tail.read(8 * air::header_crc_bytes) == checksum() && read_fields(header);
}

bool header_codec::read_fields(frame_header& header)
{
    bit_cursor reader(d_bytes.data());
    d_version = air::uncoded_version;
    header.rate = {};
    if (d_code) {
        d_version = static_cast<int>(reader.read(4));
        const size_t rate = reader.read(4);
        if (d_version != air::coded_version || rate >= code_rates.size())
            return false;
        header.rate = code_rates[rate];
    }
    header.frame = reader.read(32);
    header.filled = reader.read(1) != 0;
    header.modulation.resize(d_sub_bands);
    uint32_t digits = 0;
    for (size_t band = 0; band < d_sub_bands; ++band, digits /= 5) {
        if (band % 3 == 0)
            digits = reader.read(7);
        header.modulation[band] = air::bits_per_carrier[digits % 5];
    }
    return true;
}

} // namespace gr::chanpred::kernel

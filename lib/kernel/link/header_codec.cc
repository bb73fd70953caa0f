// SPDX-License-Identifier: GPL-3.0-or-later
#include "header_codec.h"
#include "air_format.h"
#include "bit_cursor.h"
#include <algorithm>
#include <boost/crc.hpp>

namespace gr::chanpred::kernel {

header_codec::header_codec(const frame_format& format)
    : d_fft_len(format.grid().fft_len()),
      d_sub_bands(format.sub_bands()),
      d_cells(format.header_symbols()),
      d_bytes(air::header_bytes(format.sub_bands())),
      d_sums(4 * d_bytes.size())
{
    // Carriers are dealt out in order of frequency, so that a pair's copies lie far apart.
    std::vector<std::pair<int, int>> places;
    for (int symbol = 0; symbol < format.header_symbols(); ++symbol)
        for (const int bin : format.grid().data_bins(symbol))
            places.emplace_back(bin, symbol);
    std::sort(places.begin(), places.end());
    for (size_t i = 0; i < places.size(); ++i)
        d_cells[places[i].second].push_back({ places[i].first, static_cast<int>(i % d_sums.size()),
                                              air::random_pair(air::purpose::header, 0, i) });
}

uint32_t header_codec::checksum() const
{
    boost::crc_optimal<24, 0x864CFB, 0xB704CE> crc;
    crc.process_bytes(d_bytes.data(), d_bytes.size() - air::header_crc_bytes);
    return crc.checksum();
}

void header_codec::encode(const frame_header& header, gr_complex* symbols)
{
    const auto& levels = air::bits_per_carrier;
    bit_cursor cursor(d_bytes.data());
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

    for (size_t symbol = 0; symbol < d_cells.size(); ++symbol)
        for (const cell& place : d_cells[symbol]) {
            const unsigned pair = d_bytes[place.pair / 4] >> (6 - 2 * (place.pair % 4)) & 3U;
            symbols[symbol * d_fft_len + place.bin] = d_qpsk.points()[pair ^ place.mask];
        }
}

void header_codec::take(int index, const gr_complex* equalized, const float* variance)
{
    if (index == 0)
        std::fill(d_sums.begin(), d_sums.end(), 0);
    for (const cell& place : d_cells[index]) {
        // The floor keeps a channel without noise from dividing by zero.
        const double weight = 1 / (variance[place.bin] + 1e-9);
        const gr_complex value = equalized[place.bin];
        d_sums[place.pair] += std::complex((place.mask & 1U ? -weight : weight) * value.real(),
                                           (place.mask & 2U ? -weight : weight) * value.imag());
    }
}

bool header_codec::decode(frame_header& header)
{
    bit_cursor writer(d_bytes.data()), reader(d_bytes.data());
    for (const auto& sum : d_sums)
        writer.write((sum.imag() > 0 ? 2 : 0) + (sum.real() > 0 ? 1 : 0), 2);
    bit_cursor tail(&d_bytes[d_bytes.size() - air::header_crc_bytes]);
    if (tail.read(8 * air::header_crc_bytes) != checksum())
        return false;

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

// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload_codec.h"
#include "air_format.h"
#include <algorithm>
#include <boost/crc.hpp>

namespace gr::chanpred::kernel {

payload_codec::payload_codec(const frame_format& format)
    : d_format(format),
      d_bits(format.grid().fft_len()),
      d_bytes(format.payload_bits(std::vector<uint8_t>(format.sub_bands(), 6), code_rates.back()) /
                  8 +
              air::payload_crc_bytes + 1),
      d_labels(d_bits.size())
{
    for (const char* name : { "bpsk", "qpsk", "16qam", "64qam" })
        d_constellations.push_back(constellation::named(name));
    d_plan.runs.reserve(format.sub_bands());
    d_plan.known.resize(d_bits.size());
    if (!format.coded())
        return;
    d_code.emplace(d_bytes.size());
    d_cells.resize(d_bits.size());
    d_places.resize(d_bits.size());
    for (int symbol = format.first_payload_symbol(); symbol < format.frame_len(); ++symbol)
        for (const int bin : format.frame_grid().data_bins(symbol))
            ++d_cells[bin];
    d_air_bits.resize(8 * d_bytes.size());
    d_air_llrs.resize(d_air_bits.size());
    for (const constellation& each : d_constellations)
        d_demappers.emplace_back(each);
    d_symbol_llrs.resize(air::bits_per_carrier.back() * d_bits.size());
}

void payload_codec::begin(const frame_header& header)
{
    d_frame = header.frame;
    d_rate = header.rate;
    d_size = d_format.payload_bits(header.modulation, d_rate) / 8;
    d_size_on_air = d_size + air::payload_crc_bytes + 1;
    std::fill_n(d_bytes.begin(), d_size_on_air, 0);
    d_cursor = bit_cursor(d_bytes.data());
    d_plan.runs.clear();
    for (int band = 0; band < d_format.sub_bands(); ++band) {
        const auto& bins = d_format.sub_band_bins(band);
        const uint8_t bits = header.modulation[band];
        for (const int bin : bins)
            d_bits[bin] = bits;
        if (bits == 0)
            continue;
        if (band == 0 || bits != header.modulation[band - 1])
            d_plan.runs.push_back({ bins.front(), 0, &points(bits) });
        d_plan.runs.back().count = bins.back() + 1 - d_plan.runs.back().first;
    }
    d_air_size = 0;
    for (size_t bin = 0; bin < d_places.size(); ++bin) {
        d_places[bin] = d_air_size;
        d_air_size += d_cells[bin] * d_bits[bin];
    }
}

gr_complex payload_codec::filler(int symbol, int bin) const
{
    return points(2)
        .points()[air::random_pair(air::purpose::filler, d_frame, symbol * d_bits.size() + bin)];
}

uint32_t payload_codec::checksum() const
{
    boost::crc_32_type crc;
    crc.process_bytes(d_bytes.data(), d_size);
    return crc.checksum();
}

void payload_codec::scramble()
{
    air::scramble(air::purpose::payload, d_frame, d_bytes.data(), d_size_on_air);
}

void payload_codec::encode_air_bits()
{
    if (d_code && d_size > 0)
        return d_code->encode(d_bytes.data(), d_size + air::payload_crc_bytes, d_rate,
                              d_air_bits.data(), d_air_size);
    for (size_t i = 0; i < d_air_size; ++i)
        d_air_bits[i] = air::random_word(air::purpose::payload, d_frame, i / 64) >> i % 64 & 1U;
}

unsigned payload_codec::next_label(int bin)
{
    if (!d_code)
        return d_cursor.read(d_bits[bin]);
    const uint8_t* bits = &d_air_bits[next_place(bin)];
    unsigned label = 0;
    for (unsigned i = 0; i < d_bits[bin]; ++i)
        label = label << 1U | bits[i];
    return label;
}

void payload_codec::encode(gr_complex* frame)
{
    bit_cursor(&d_bytes[d_size]).write(checksum(), 8 * air::payload_crc_bytes);
    scramble();
    encode_air_bits();
    for (int symbol = d_format.first_payload_symbol(); symbol < d_format.frame_len(); ++symbol)
        for (const int bin : d_format.frame_grid().data_bins(symbol)) {
            const unsigned bits = d_bits[bin];
            frame[symbol * d_bits.size() + bin] =
                bits > 0 ? points(bits).points()[next_label(bin)] : filler(symbol, bin);
        }
}

const carrier_plan& payload_codec::plan(int symbol)
{
    std::fill(d_plan.known.begin(), d_plan.known.end(), 0);
    for (const int bin : d_format.frame_grid().data_bins(symbol))
        if (d_bits[bin] == 0)
            d_plan.known[bin] = filler(symbol, bin);
    return d_plan;
}

void payload_codec::take_llrs(int symbol, const gr_complex* equalized, const float* variance)
{
    const size_t stride = d_bits.size();
    float* const llrs = d_symbol_llrs.data();
    for (const auto& run : d_plan.runs)
        d_demappers[run.points - d_constellations.data()].llrs(
            equalized + run.first, variance + run.first, run.count, stride, llrs + run.first);
    for (const int bin : d_format.frame_grid().data_bins(symbol)) {
        const int bits = d_bits[bin];
        float* const to = d_air_llrs.data() + next_place(bin);
#pragma GCC unroll 6
        for (int i = 0; i < 6; ++i)
            if (i < bits)
                to[i] = llrs[i * stride + bin];
    }
}

void payload_codec::take(int symbol, const gr_complex* equalized, const float* variance)
{
    if (d_code)
        return take_llrs(symbol, equalized, variance);
    for (const auto& run : d_plan.runs)
        run.points->labels(equalized + run.first, run.count, &d_labels[run.first]);
    for (const int bin : d_format.frame_grid().data_bins(symbol))
        if (d_bits[bin] > 0)
            d_cursor.write(d_labels[bin], d_bits[bin]);
}

bool payload_codec::decode()
{
    if (d_code && d_size > 0)
        d_code->decode(d_air_llrs.data(), d_air_size, d_rate, d_bytes.data(),
                       d_size + air::payload_crc_bytes);
    scramble();
    return d_size == 0 ||
           bit_cursor(&d_bytes[d_size]).read(8 * air::payload_crc_bytes) == checksum();
}

} // namespace gr::chanpred::kernel

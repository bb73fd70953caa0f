// SPDX-License-Identifier: GPL-3.0-or-later
#include "dvbt_layout.h"
#include <algorithm>
#include <cmath>

namespace gr::chanpred::kernel {

tps_decoder::tps_decoder(const ofdm_grid& grid)
    : d_bins(dvbt_tps_bins(grid)),
      d_previous(d_bins.size())
{}

void tps_decoder::reset()
{
    std::fill(d_previous.begin(), d_previous.end(), 0);
    d_bits.reset();
    d_cell_id_bytes = {};
    d_parameters.reset();
}

bool tps_decoder::push(const gr_complex* symbol, const float* variances)
{
    double agreement = 0;
    for (size_t i = 0; i < d_bins.size(); ++i) {
        // Shrinking a faded cell keeps its amplified noise from outvoting the others.
        const gr_complex cell = symbol[d_bins[i]] / (variances ? 1 + variances[d_bins[i]] : 1);
        const double vote = double{ cell.real() } * d_previous[i].real() +
                            double{ cell.imag() } * d_previous[i].imag();
        agreement += std::isfinite(vote) ? vote : 0;
        d_previous[i] = cell;
    }
    d_bits <<= 1;
    d_bits[0] = agreement < 0;
    return block_is_sound() && read_block();
}

//! Bits are numbered as in clause 4.6.2, from s1 to s67.
unsigned tps_decoder::field(int first, int count) const
{
    unsigned value = 0;
    for (int number = first; number < first + count; ++number)
        value = value << 1U | static_cast<unsigned>(d_bits[block_bits - number]);
    return value;
}

bool tps_decoder::block_is_sound() const
{
    constexpr unsigned sync_word = 0b0011010111101110, bch_generator = 0b100001101110111;
    const bool inverted = field(24, 1) != 0; // in every other frame
    if (field(1, 16) != (inverted ? sync_word ^ 0xFFFFU : sync_word))
        return false;
    unsigned remainder = 0;
    for (int number = 1; number <= block_bits; ++number) {
        remainder = remainder << 1U | field(number, 1);
        remainder ^= (remainder >> 14U) * bch_generator;
    }
    return remainder == 0;
}

bool tps_decoder::read_block()
{
    constexpr std::array modes{ "2k", "8k", "4k" };
    constexpr std::array guards{ "1/32", "1/16", "1/8", "1/4" };
    constexpr std::array constellations{ "qpsk", "16qam", "64qam" };
    constexpr std::array alphas{ 0, 1, 2, 4 };
    constexpr unsigned length_with_cell_id = 31;
    const unsigned mode = field(38, 2), points = field(25, 2), rate = field(30, 3);
    if (mode >= modes.size() || points >= constellations.size() || rate + 1 >= code_rates.size())
        return false; // reserved values

    if (field(17, 6) >= length_with_cell_id)
        d_cell_id_bytes[field(24, 1)] = field(40, 8);
    else
        d_cell_id_bytes = {};
    std::optional<int> cell_id;
    if (const auto [high, low] = d_cell_id_bytes; high && low)
        cell_id = static_cast<int>(*high << 8U | *low);
    d_parameters = { modes[mode],
                     guards[field(36, 2)],
                     constellations[points],
                     code_rates[rate].name(),
                     alphas[field(28, 2)],
                     field(27, 1) != 0,
                     cell_id };
    return true;
}

} // namespace gr::chanpred::kernel

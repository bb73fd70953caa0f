// SPDX-License-Identifier: GPL-3.0-or-later
#include "lte_signals.h"
#include "kernel/common/require.h"
#include "kernel/common/simd.h"

namespace gr::chanpred::kernel {
namespace {

//! The length-31 sequence, as +1 and -1, whose feedback taps are the set bits.
std::array<float, 31> lte_m_sequence(unsigned taps)
{
    std::array<float, 31> signs{};
    unsigned state = 16;
    for (float& sign : signs) {
        sign = state & 1U ? -1 : 1;
        state = state >> 1U | static_cast<unsigned>(__builtin_parity(state & taps)) << 4U;
    }
    return signs;
}

class gold_sequence
{
public:
    explicit gold_sequence(uint32_t seed) : d_second(seed) { skip(1600); }

    void skip(int count)
    {
        while (count-- > 0)
            next();
    }

    float next()
    {
        const uint32_t bit = (d_first ^ d_second) & 1U;
        d_first = d_first >> 1U | static_cast<uint32_t>(__builtin_parity(d_first & 0x9U)) << 30U;
        d_second = d_second >> 1U | static_cast<uint32_t>(__builtin_parity(d_second & 0xFU)) << 30U;
        return bit ? -0.70710678F : 0.70710678F;
    }

private:
    uint32_t d_first = 1;
    uint32_t d_second;
};

} // namespace

std::array<gr_complex, lte::sync_carriers> lte::pss(int sector)
{
    const int root = std::array{ 25, 29, 34 }[sector];
    std::array<gr_complex, sync_carriers> values;
    for (int i = 0; i < sync_carriers; ++i) {
        const int n = i + (i >= 31);
        values[i] = gr_complex(std::polar(1.0, -pi * root * n * (n + 1) / 63));
    }
    return values;
}

std::array<float, lte::sync_carriers> lte::sss(int cell_id, bool second_half)
{
    static const auto base = lte_m_sequence(0x05);
    static const auto sector_cover = lte_m_sequence(0x09);
    static const auto odd_cover = lte_m_sequence(0x17);
    const int group = cell_id / 3;
    const int sector = cell_id % 3;
    const int rough = group / 30;
    const int turns = (group + rough * (rough + 1) / 2) / 30;
    const int index = group + turns * (turns + 1) / 2;
    int even = index % 31;
    int odd = (even + index / 31 + 1) % 31;
    if (second_half)
        std::swap(even, odd);
    std::array<float, sync_carriers> values{};
    for (int n = 0; n < 31; ++n) {
        values[2 * n] = base[(n + even) % 31] * sector_cover[(n + sector) % 31];
        values[2 * n + 1] = base[(n + odd) % 31] * sector_cover[(n + sector + 3) % 31] *
                            odd_cover[(n + even % 8) % 31];
    }
    return values;
}

int lte::fft_len_for(int resource_blocks)
{
    for (const auto& [blocks, fft_len] : { std::pair{ 6, 128 },
                                           { 15, 256 },
                                           { 25, 512 },
                                           { 50, 1024 },
                                           { 75, 1536 },
                                           { 100, 2048 } })
        if (blocks == resource_blocks)
            return fft_len;
    throw std::invalid_argument(
        text("resource_blocks is ", resource_blocks, ": it must be 6, 15, 25, 50, 75 or 100"));
}

void lte::check_cell_id(std::optional<int> cell_id)
{
    require(cell_id.value_or(0) >= 0 && cell_id.value_or(0) < 504, "cell_id is ",
            cell_id.value_or(0), ": it must be from 0 to 503");
}

void lte::check_search(const lte_search& search)
{
    require(search.max_offset > 0 && search.max_offset <= 2e6, "max_offset is ", search.max_offset,
            ": it must be above 0 and at most 2e+06 Hz");
    require(std::abs(search.cfo_hz) <= 125e6, "cfo_hz is ", search.cfo_hz,
            ": it must be within 1.25e+08 Hz of 0");
    require(std::abs(search.clock_ppm) <= 500, "clock_ppm is ", search.clock_ppm,
            ": it must be from -500 to 500");
}

void lte::check_samp_rate(double samp_rate, int resource_blocks)
{
    const double least = std::max(base_rate, 189e3 * resource_blocks);
    require(samp_rate >= least * (1 - 1e-6) && samp_rate <= 250e6, "samp_rate is ", samp_rate,
            ": for ", resource_blocks, " resource blocks of LTE it must be from ", least,
            " to 2.5e+08 S/s");
}

ofdm_grid lte_grid(int cell_id, bool tdd, int resource_blocks, int port)
{
    require(port == 0 || port == 1, "port is ", port, ": it must be 0 or 1");
    lte::check_cell_id(cell_id);
    const int fft_len = lte::fft_len_for(resource_blocks);
    const auto carrier = [half = 6 * resource_blocks](int index) {
        return index - half + (index >= half);
    };
    std::vector<int> used(12 * static_cast<size_t>(resource_blocks));
    for (int i = 0; i < static_cast<int>(used.size()); ++i)
        used[i] = carrier(i);

    ofdm_grid::carrier_sets pilots(lte::symbols_per_frame);
    ofdm_grid::value_sets values(lte::symbols_per_frame);
    for (int symbol = 0; symbol < lte::symbols_per_frame; ++symbol) {
        const int in_slot = symbol % 7;
        if ((in_slot != 0 && in_slot != 4) || !lte::is_downlink(symbol, tdd))
            continue;
        gold_sequence bits(1024 * (7 * (symbol / 7 + 1) + in_slot + 1) * (2 * cell_id + 1) +
                           2 * cell_id + 1);
        bits.skip(2 * (110 - resource_blocks));
        for (int m = 0; m < 2 * resource_blocks; ++m) {
            pilots[symbol].push_back(
                carrier(6 * m + (cell_id + (in_slot == 0 ? 0 : 3) + 3 * port) % 6));
            const float real = bits.next();
            values[symbol].emplace_back(real, bits.next());
        }
    }
    std::vector<int> prefixes(7, 9 * fft_len / lte::base_fft_len);
    prefixes.front() = 10 * fft_len / lte::base_fft_len;
    return { fft_len, prefixes, 15e3 * fft_len, { used }, pilots, values };
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "dvbt_layout.h"
#include "kernel/common/require.h"
#include <cmath>

namespace gr::chanpred::kernel {
namespace {

//! H(q) of clause 4.3.4.2.
std::vector<int> symbol_permutation(int fft_len, int cells)
{
    const bool is_2k = fft_len == 2048;
    // Where each bit of the register goes, from its lowest.
    const std::vector<int> wiring = is_2k ? std::vector{ 4, 3, 9, 6, 2, 8, 1, 5, 7, 0 }
                                          : std::vector{ 7, 1, 4, 2, 9, 6, 8, 10, 0, 3, 11, 5 };
    const unsigned taps = is_2k ? 0b1001 : 0b1010011;
    std::vector<int> permutation;
    unsigned word = 0;
    for (int i = 0; i < fft_len; ++i) {
        const unsigned feedback = std::bitset<12>(word & taps).count() % 2;
        word = i == 2 ? 1 : word >> 1U | feedback << (wiring.size() - 1);
        int place = i % 2 * fft_len / 2;
        for (size_t bit = 0; bit < wiring.size(); ++bit)
            place += static_cast<int>(word >> bit & 1U) << wiring[bit];
        if (place < cells)
            permutation.push_back(place);
    }
    return permutation;
}

} // namespace

int dvbt_payload_cells(const ofdm_grid& grid)
{
    const size_t scale = grid.fft_len() / 2048;
    bool fits =
        (grid.fft_len() == 2048 || grid.fft_len() == 8192) && grid.period() == dvbt_pattern_symbols;
    for (int symbol = 0; fits && symbol < dvbt_pattern_symbols; ++symbol)
        fits = grid.data_bins(symbol).size() == (1512 + 17) * scale;
    require(fits, "grid has fft_len ", grid.fft_len(), ", period ", grid.period(), " and ",
            grid.data_bins(0).size(), " data carriers: it must come from dvbt_grid");
    return static_cast<int>(1512 * scale);
}

std::vector<int> dvbt_tps_bins(const ofdm_grid& grid)
{
    const auto& bins = grid.data_bins(0);
    return { bins.begin() + dvbt_payload_cells(grid), bins.end() };
}

carrier_plan
dvbt_plan(const ofdm_grid& grid, const constellation& payload, const constellation& tps)
{
    carrier_plan plan{ {}, std::vector<gr_complex>(grid.fft_len()) };
    int first = grid.used_bins().front();
    for (const int bin : dvbt_tps_bins(grid)) {
        require(bin >= first,
                "grid has its TPS carriers out of order: it must come from dvbt_grid");
        plan.runs.push_back({ first, bin - first, &payload });
        plan.runs.push_back({ bin, 1, &tps });
        first = bin + 1;
    }
    plan.runs.push_back({ first, grid.used_bins().back() + 1 - first, &payload });
    return plan;
}

constellation dvbt_constellation(const std::string& name)
{
    require(name == "qpsk" || name == "16qam" || name == "64qam", "constellation is '", name,
            "': it must be qpsk, 16qam or 64qam");
    const int bits = constellation::named(name).bits();
    const int levels = 1 << bits / 2;
    const float unit = std::sqrt(1.5F / static_cast<float>(levels * levels - 1));
    // Figure 9a: the axes take a label's bits in turn, as Gray codes from the highest level down.
    const auto level = [&](int label, int axis) {
        int rank = 0;
        for (int bit = bits - 1 - axis; bit >= 0; bit -= 2)
            rank = 2 * rank + ((rank ^ label >> bit) & 1);
        return unit * static_cast<float>(levels - 1 - 2 * rank);
    };
    std::vector<gr_complex> points(size_t{ 1 } << bits);
    for (int label = 0; label < 1 << bits; ++label)
        points[label] = { level(label, 0), level(label, 1) };
    return constellation(points);
}

std::vector<int> dvbt_bit_places(const ofdm_grid& grid, int symbol, int bits)
{
    constexpr int block = 126;
    constexpr std::array shifts{ 0, 63, 105, 42, 21, 84 };
    const int cells = dvbt_payload_cells(grid);
    const std::vector<int> permutation = symbol_permutation(grid.fft_len(), cells);
    const auto& bins = grid.data_bins(symbol);
    std::vector<int> bin_of_word(cells);
    for (int q = 0; q < cells; ++q)
        if (symbol % 2 == 0)
            bin_of_word[q] = bins[permutation[q]];
        else
            bin_of_word[permutation[q]] = bins[q];

    std::vector<int> places(static_cast<size_t>(cells) * bits);
    for (int index = 0; index < cells * bits; ++index) {
        const int group = index / bits, turn = index % bits;
        const int branch = turn / (bits / 2) + 2 * (turn % (bits / 2));
        const int word = group / block * block + (group + block - shifts[branch]) % block;
        places[index] = bin_of_word[word] * bits + branch;
    }
    return places;
}

} // namespace gr::chanpred::kernel

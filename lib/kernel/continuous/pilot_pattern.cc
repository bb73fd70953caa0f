// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_pattern.h"
#include "kernel/common/require.h"
#include <numeric>

namespace gr::chanpred::kernel {
namespace {

int middle_count(std::vector<int> counts)
{
    if (counts.empty())
        return 1;
    const auto middle = counts.begin() + static_cast<std::ptrdiff_t>(counts.size() / 2);
    std::nth_element(counts.begin(), middle, counts.end());
    return *middle;
}

} // namespace

pilot_pattern::pilot_pattern(const ofdm_grid& grid)
    : prefix(std::min(*std::min_element(grid.cp_lens().begin(), grid.cp_lens().end()),
                      grid.fft_len())),
      symbol_len(grid.samp_rate() / grid.symbol_rate())
{
    constexpr int longest_cycle = 1024;
    require(grid.fft_len() >= 16, "fft_len is ", grid.fft_len(),
            ": the synchroniser needs at least 16");
    require(prefix >= 2, "the grid's shortest prefix is ", prefix,
            " samples: the synchroniser needs at least 2");
    const int64_t repeat = std::lcm<int64_t, int64_t>(grid.period(), grid.cp_lens().size());
    require(repeat <= longest_cycle, "the grid's prefixes and pilots repeat after ", repeat,
            " symbols: the synchroniser searches at most ", longest_cycle);
    cycle = static_cast<int>(repeat);

    pilots.resize(grid.period());
    for (int symbol = 0; symbol < grid.period(); ++symbol)
        for (size_t i = 0; i < grid.pilot_bins(symbol).size(); ++i)
            if (const gr_complex value = grid.pilot_values(symbol)[i]; value != 0.0F)
                pilots[symbol].push_back({ grid.pilot_bins(symbol)[i], 1.0F / value });

    std::vector<int> gaps;
    std::vector<int> returns;
    std::vector<int> visits(grid.fft_len());
    for (int symbol = 0; symbol < grid.period(); ++symbol)
        for (size_t i = 0; i < pilots[symbol].size(); ++i) {
            const int bin = pilots[symbol][i].bin;
            if (i > 0)
                gaps.push_back(bin - pilots[symbol][i - 1].bin);
            returns.push_back(recurrence(symbol, bin));
            ++visits[bin];
        }
    spacing = middle_count(gaps);
    sweep = middle_count(returns);
    for (int bin = 0; bin < grid.fft_len(); ++bin)
        if (visits[bin] >= std::max(grid.period() / sweep, 1))
            swept_bins.push_back(bin);
    require(swept_bins.size() >= 2, "the grid has regular pilots on ", swept_bins.size(),
            " carriers: the synchroniser needs them on at least 2");
}

const pilot_pattern::pilot* pilot_pattern::at(uint64_t symbol, int bin) const
{
    const std::vector<pilot>& row = of(symbol);
    const auto found = std::partition_point(row.begin(), row.end(),
                                            [&](const pilot& each) { return each.bin < bin; });
    return found != row.end() && found->bin == bin ? &*found : nullptr;
}

int pilot_pattern::recurrence(uint64_t symbol, int bin) const
{
    int lag = 1;
    while (!at(symbol + lag, bin))
        ++lag;
    return lag;
}

} // namespace gr::chanpred::kernel

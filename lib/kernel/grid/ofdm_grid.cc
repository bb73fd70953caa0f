// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/require.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/chanpred/ofdm_grid.h>
#include <map>
#include <numeric>

namespace gr::chanpred {

using kernel::require;

struct ofdm_grid::layout {
    int fft_len;
    std::vector<int> cp_lens;
    double samp_rate;
    carrier_sets occupied_carriers;
    carrier_sets pilot_carriers;
    value_sets pilot_symbols;

    int period = 1;
    std::vector<int> used_bins{};
    carrier_sets data_bins{};
    carrier_sets pilot_bins{};
    value_sets pilot_values{};

    void check_numerology() const;
    void check_cycles();
    carrier_sets to_bins(const carrier_sets& sets, const char* name) const;
    void place_pilots(const carrier_sets& listed);
    void place_data(const carrier_sets& listed);
    void find_used();
};

void ofdm_grid::layout::check_numerology() const
{
    require(fft_len >= 2 && fft_len <= max_fft_len, "fft_len is ", fft_len,
            ": it must be from 2 to ", max_fft_len);
    require(!cp_lens.empty(), "cp_len is an empty list: it must hold at least one length");
    for (const int cp_len : cp_lens)
        require(cp_len >= 0 && cp_len <= fft_len, "cp_len is ", cp_len,
                ": it must be from 0 to fft_len (", fft_len, ")");
    require(std::isfinite(samp_rate) && samp_rate > 0, "samp_rate is ", samp_rate,
            ": it must be positive and finite");
}

void ofdm_grid::layout::check_cycles()
{
    constexpr uint64_t max_cells = uint64_t{ 1 } << 27;
    uint64_t common = 1;
    for (const auto& [name, length] : { std::pair{ "occupied_carriers", occupied_carriers.size() },
                                        std::pair{ "pilot_carriers", pilot_carriers.size() },
                                        std::pair{ "pilot_symbols", pilot_symbols.size() } }) {
        require(length > 0, name, " is empty: it must hold at least one set (write [[]] for none)");
        common = std::lcm<uint64_t>(common, length);
        require(common <= max_period && common * fft_len <= max_cells, "with the ", length,
                " sets of ", name, " the pattern repeats after ", common,
                " symbols: the limit at this fft_len is ",
                std::min<uint64_t>(max_period, max_cells / fft_len));
    }
    period = static_cast<int>(common);
}

ofdm_grid::carrier_sets ofdm_grid::layout::to_bins(const carrier_sets& sets, const char* name) const
{
    carrier_sets bins = sets;
    for (auto& set : bins)
        for (int& index : set) {
            require(index >= -fft_len && index < fft_len, name, " holds carrier ", index,
                    ": with fft_len ", fft_len, " it must be from ", -fft_len, " to ", fft_len - 1);
            index = (index + fft_len + fft_len / 2) % fft_len;
        }
    return bins;
}

void ofdm_grid::layout::place_pilots(const carrier_sets& listed)
{
    for (size_t symbol = 0; symbol < std::lcm(listed.size(), pilot_symbols.size()); ++symbol) {
        const auto& bins = listed[symbol % listed.size()];
        const auto& values = pilot_symbols[symbol % pilot_symbols.size()];
        require(bins.size() == values.size(), "symbol ", symbol, " has ", bins.size(),
                " pilot_carriers and ", values.size(), " pilot_symbols: the counts must be equal");
        std::map<int, gr_complex> last_written;
        for (size_t i = 0; i < bins.size(); ++i) {
            require(std::isfinite(std::norm(values[i])), "pilot_symbols holds ", values[i],
                    ": every value must be finite");
            last_written[bins[i]] = values[i];
        }
        pilot_bins.emplace_back();
        pilot_values.emplace_back();
        for (const auto& [bin, value] : last_written) {
            pilot_bins.back().push_back(bin);
            pilot_values.back().push_back(value);
        }
    }
    pilot_bins.resize(listed.size());
}

void ofdm_grid::layout::place_data(const carrier_sets& listed)
{
    data_bins.resize(std::lcm(listed.size(), pilot_bins.size()));
    for (size_t symbol = 0; symbol < data_bins.size(); ++symbol) {
        std::vector<bool> taken(fft_len);
        for (const int bin : pilot_bins[symbol % pilot_bins.size()])
            taken[bin] = true;
        // Walk backwards, since the allocator's last write to a carrier is the one that stays.
        const auto& bins = listed[symbol % listed.size()];
        for (auto bin = bins.rbegin(); bin != bins.rend(); ++bin)
            if (!taken[*bin]) {
                taken[*bin] = true;
                data_bins[symbol].push_back(*bin);
            }
        std::reverse(data_bins[symbol].begin(), data_bins[symbol].end());
    }
}

void ofdm_grid::layout::find_used()
{
    std::vector<bool> used(fft_len);
    for (const auto* sets : { &data_bins, &pilot_bins })
        for (const auto& set : *sets)
            for (const int bin : set)
                used[bin] = true;
    for (int bin = 0; bin < fft_len; ++bin)
        if (used[bin])
            used_bins.push_back(bin);
    require(!used_bins.empty(),
            "occupied_carriers and pilot_carriers name no carrier: a grid needs at least one");
}

ofdm_grid::ofdm_grid(int fft_len,
                     const std::vector<int>& cp_lens,
                     double samp_rate,
                     const carrier_sets& occupied_carriers,
                     const carrier_sets& pilot_carriers,
                     const value_sets& pilot_symbols)
{
    auto built = std::make_shared<layout>(
        layout{ fft_len, cp_lens, samp_rate, occupied_carriers, pilot_carriers, pilot_symbols });
    built->check_numerology();
    built->check_cycles();
    built->place_pilots(built->to_bins(pilot_carriers, "pilot_carriers"));
    built->place_data(built->to_bins(occupied_carriers, "occupied_carriers"));
    built->find_used();
    d_layout = built;
}

int ofdm_grid::fft_len() const { return d_layout->fft_len; }
double ofdm_grid::samp_rate() const { return d_layout->samp_rate; }
const std::vector<int>& ofdm_grid::cp_lens() const { return d_layout->cp_lens; }

const ofdm_grid::carrier_sets& ofdm_grid::occupied_carriers() const
{
    return d_layout->occupied_carriers;
}

const ofdm_grid::carrier_sets& ofdm_grid::pilot_carriers() const
{
    return d_layout->pilot_carriers;
}

const ofdm_grid::value_sets& ofdm_grid::pilot_symbols() const { return d_layout->pilot_symbols; }
int ofdm_grid::cp_len(uint64_t symbol) const { return cp_lens()[symbol % cp_lens().size()]; }

double ofdm_grid::symbol_rate() const
{
    const double prefixes = std::accumulate(cp_lens().begin(), cp_lens().end(), 0.0);
    return samp_rate() / (fft_len() + prefixes / static_cast<double>(cp_lens().size()));
}

double ofdm_grid::carrier_spacing() const { return samp_rate() / fft_len(); }
int ofdm_grid::period() const { return d_layout->period; }
const std::vector<int>& ofdm_grid::used_bins() const { return d_layout->used_bins; }

const std::vector<int>& ofdm_grid::data_bins(uint64_t symbol) const
{
    return d_layout->data_bins[symbol % d_layout->data_bins.size()];
}

const std::vector<int>& ofdm_grid::pilot_bins(uint64_t symbol) const
{
    return d_layout->pilot_bins[symbol % d_layout->pilot_bins.size()];
}

const std::vector<gr_complex>& ofdm_grid::pilot_values(uint64_t symbol) const
{
    return d_layout->pilot_values[symbol % d_layout->pilot_values.size()];
}

} // namespace gr::chanpred

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/grid/data_carriers.h"
#include "kernel/link/air_format.h"
#include <algorithm>
#include <gnuradio/chanpred/frame_format.h>
#include <gnuradio/chanpred/kernel/channel_code.h>
#include <gnuradio/chanpred/kernel/sync_words.h>

namespace gr::chanpred {
namespace {

int count_header_symbols(const ofdm_grid& grid, int sub_bands)
{
    constexpr int most = 256;
    const int needed = 4 * kernel::air::header_bytes(sub_bands) * kernel::air::header_copies;
    int symbols = 0;
    for (int carriers = 0; carriers < needed; ++symbols) {
        kernel::require(symbols < most, "grid has ", carriers, " data carriers in ", most,
                        " symbols: a header for ", sub_bands, " sub_bands needs ", needed);
        carriers += static_cast<int>(grid.data_bins(symbols).size());
    }
    return symbols;
}

ofdm_grid grid_with_sync_words(const ofdm_grid& grid, int data_symbols)
{
    const auto carriers_of = [&](std::vector<int> bins) {
        for (int& bin : bins)
            bin -= grid.fft_len() / 2;
        return bins;
    };
    ofdm_grid::carrier_sets data, pilots;
    ofdm_grid::value_sets values;
    for (const auto& word : kernel::sync_words(grid)) {
        data.emplace_back();
        pilots.push_back(carriers_of(grid.used_bins()));
        values.emplace_back();
        for (const int bin : grid.used_bins())
            values.back().push_back(word[bin]);
    }
    for (int symbol = 0; symbol < data_symbols; ++symbol) {
        data.push_back(carriers_of(grid.data_bins(symbol)));
        pilots.push_back(carriers_of(grid.pilot_bins(symbol)));
        values.push_back(grid.pilot_values(symbol));
    }
    std::vector<int> prefixes(grid.cp_lens().size() == 1 ? 1 : data.size());
    for (size_t symbol = 0; symbol < prefixes.size(); ++symbol)
        prefixes[symbol] = grid.cp_len(symbol);
    return { grid.fft_len(), prefixes, grid.samp_rate(), data, pilots, values };
}

} // namespace

struct frame_format::layout {
    ofdm_grid grid;
    ofdm_grid frame_grid;
    int header_symbols;
    std::vector<std::vector<int>> bins;
    std::vector<int> carriers;
    std::vector<int> sub_band_of;
    std::vector<code_rate> rates;
};

frame_format::frame_format(const ofdm_grid& grid,
                           int payload_symbols,
                           std::optional<int> sub_bands,
                           const std::string& coding)
{
    kernel::require(coding == "none" || coding == "convolutional", "coding is '", coding,
                    "': it must be none or convolutional");
    const int used = static_cast<int>(grid.used_bins().size());
    const int bands = sub_bands.value_or(std::clamp(used / 4, 1, 32));
    kernel::require(payload_symbols >= 1 && payload_symbols <= max_payload_symbols,
                    "payload_symbols is ", payload_symbols, ": it must be from 1 to ",
                    max_payload_symbols);
    kernel::require(bands >= 1 && bands <= used, "sub_bands is ", bands, ": it must be from 1 to ",
                    used, ", the number of used carriers");
    require_data_carriers(grid);
    const int header = count_header_symbols(grid, bands);
    layout made{ grid,
                 grid_with_sync_words(grid, header + payload_symbols),
                 header,
                 std::vector<std::vector<int>>(bands),
                 std::vector<int>(bands),
                 std::vector<int>(grid.fft_len(), -1),
                 std::vector<code_rate>(coding == "none" ? code_rates.end() - 1
                                                         : code_rates.begin(),
                                        code_rates.end()) };
    for (int index = 0; index < used; ++index) {
        const int bin = grid.used_bins()[index], band = index * bands / used;
        made.bins[band].push_back(bin);
        made.sub_band_of[bin] = band;
    }
    for (int symbol = header; symbol < header + payload_symbols; ++symbol)
        for (const int bin : grid.data_bins(symbol))
            ++made.carriers[made.sub_band_of[bin]];
    d_layout = std::make_shared<layout>(std::move(made));
    kernel::require(packet_bytes(std::vector<uint8_t>(bands, 6)) > 0, "payload_symbols is ",
                    payload_symbols, ": on this grid it must be more, to hold a byte and its CRC");
}

const ofdm_grid& frame_format::grid() const { return d_layout->grid; }
const ofdm_grid& frame_format::frame_grid() const { return d_layout->frame_grid; }
bool frame_format::coded() const { return rates().size() > 1; }
std::string frame_format::coding() const { return coded() ? "convolutional" : "none"; }
const std::vector<code_rate>& frame_format::rates() const { return d_layout->rates; }

int frame_format::version() const
{
    return coded() ? kernel::air::coded_version : kernel::air::uncoded_version;
}

int frame_format::frame_len() const { return frame_grid().period(); }
int frame_format::header_symbols() const { return d_layout->header_symbols; }
int frame_format::payload_symbols() const { return frame_len() - first_payload_symbol(); }
int frame_format::sub_bands() const { return static_cast<int>(d_layout->bins.size()); }
const std::vector<int>& frame_format::sub_band_carriers() const { return d_layout->carriers; }
const std::vector<int>& frame_format::sub_band_of() const { return d_layout->sub_band_of; }

const std::vector<int>& frame_format::sub_band_bins(int sub_band) const
{
    kernel::require(sub_band >= 0 && sub_band < sub_bands(), "sub_band is ", sub_band,
                    ": it must be from 0 to ", sub_bands() - 1);
    return d_layout->bins[sub_band];
}

void frame_format::check(const std::vector<uint8_t>& modulation) const
{
    kernel::require(modulation.size() == d_layout->bins.size(), "modulation has ",
                    modulation.size(), " entries: it must have one for each of the ", sub_bands(),
                    " sub-bands");
    const auto& allowed = kernel::air::bits_per_carrier;
    for (const int bits : modulation)
        kernel::require(std::count(allowed.begin(), allowed.end(), bits) > 0, "modulation holds ",
                        bits, ": bits per carrier must be 0, 1, 2, 4 or 6");
}

void frame_format::check(code_rate rate) const
{
    if (rate.index() + rates().size() < code_rates.size())
        throw std::invalid_argument(
            kernel::text("rate is '", rate.name(),
                         "': it must be 1, unless the format's coding is convolutional"));
}

int frame_format::air_bits(const std::vector<uint8_t>& modulation) const
{
    check(modulation);
    int bits = 0;
    for (size_t band = 0; band < modulation.size(); ++band)
        bits += modulation[band] * d_layout->carriers[band];
    return bits;
}

int frame_format::payload_bits(const std::vector<uint8_t>& modulation,
                               std::optional<code_rate> rate) const
{
    const code_rate chosen = rate.value_or(rates().front());
    check(chosen);
    const auto bytes =
        static_cast<int>(kernel::channel_code::capacity(air_bits(modulation), chosen));
    return 8 * std::max(bytes - kernel::air::payload_crc_bytes, 0);
}

int frame_format::packet_bytes(const std::vector<uint8_t>& modulation,
                               std::optional<code_rate> rate) const
{
    constexpr int prefix = kernel::air::fragment_prefix_bytes;
    constexpr int longest = kernel::air::max_fragment_bytes;
    const int room = payload_bits(modulation, rate) / 8;
    return room / (prefix + longest) * longest + std::max(room % (prefix + longest) - prefix, 0);
}

} // namespace gr::chanpred

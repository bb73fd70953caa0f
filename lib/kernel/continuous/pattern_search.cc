// SPDX-License-Identifier: GPL-3.0-or-later
#include "pattern_search.h"
#include <map>

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED void
add_turned_products(const gr_complex* products, gr_complex turn, int count, gr_complex* sums)
{
    const auto* from = reinterpret_cast<const float*>(products);
    auto* to = reinterpret_cast<float*>(sums);
    const float re = turn.real();
    const float im = turn.imag();
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        to[2 * i] += from[2 * i] * re - from[2 * i + 1] * im;
        to[2 * i + 1] += from[2 * i] * im + from[2 * i + 1] * re;
    }
}

} // namespace

// It looks beyond a small max_offset, since a signal out there can half match one within.
pattern_search::pattern_search(const ofdm_grid& grid,
                               const pilot_pattern& pattern,
                               double max_offset)
    : d_grid(grid),
      d_pattern(pattern),
      d_fft_len(grid.fft_len()),
      d_max_offset(max_offset),
      d_reach(std::min(static_cast<int>(std::clamp(max_offset, 0.125, 0.5) * d_fft_len) + 1,
                       (d_fft_len - 1) / 2)),
      d_shifts(2 * d_reach + 1),
      d_demodulator(d_fft_len)
{
    choose_steps();
}

void pattern_search::choose_steps()
{
    const int period = d_grid.period();
    std::map<std::pair<int, int>, int> counts;
    for (int symbol = 0; symbol < period; ++symbol) {
        const auto& row = d_pattern.of(symbol);
        int wait = 1;
        while (d_pattern.of(symbol + wait).empty())
            ++wait;
        const auto& next = d_pattern.of(symbol + wait);
        size_t nearest = 0;
        for (size_t i = 0; i < row.size(); ++i) {
            const int bin = row[i].bin;
            if (i > 0)
                ++counts[{ 0, bin - row[i - 1].bin }];
            while (nearest + 1 < next.size() &&
                   std::abs(next[nearest + 1].bin - bin) <= std::abs(next[nearest].bin - bin))
                ++nearest;
            ++counts[{ wait, next[nearest].bin - bin }];
            if (next[nearest].bin != bin)
                ++counts[{ d_pattern.recurrence(symbol, bin), 0 }];
        }
    }

    constexpr size_t most_steps = 4;
    constexpr std::ptrdiff_t pairs_per_edge = 96;
    while (d_steps.size() < most_steps && !counts.empty()) {
        const auto commonest = std::max_element(
            counts.begin(), counts.end(), [](auto& a, auto& b) { return a.second < b.second; });
        step each{ commonest->first.first, commonest->first.second, {} };
        counts.erase(commonest);
        for (int symbol = 0; symbol < period; ++symbol) {
            std::vector<pilot_pair>& pairs = each.pairs.emplace_back();
            for (const auto& first : d_pattern.of(symbol))
                if (const auto* second = d_pattern.at(symbol + each.symbols, first.bin + each.bins))
                    pairs.push_back({ first.bin, std::polar(1.0F, std::arg(second->inverse) -
                                                                      std::arg(first.inverse)) });
            // A wide symbol has pairs to spare. Those at the edges tell shifts apart best.
            if (static_cast<std::ptrdiff_t>(pairs.size()) > 2 * pairs_per_edge)
                pairs.erase(pairs.begin() + pairs_per_edge, pairs.end() - pairs_per_edge);
        }
        d_steps.push_back(std::move(each));
    }
}

void pattern_search::demodulate(const sample_buffer& samples, const prefix_finder::candidate& found)
{
    d_cells.resize(static_cast<size_t>(d_rows) * d_fft_len);
    d_starts.resize(d_rows);
    const int lead = d_pattern.prefix / 4;
    symbol_cursor cursor = found.first;
    for (int row = 0; row < d_rows; ++row, cursor.advance(d_grid)) {
        d_starts[row] = static_cast<double>(cursor.start - found.first.start);
        d_demodulator.run(samples, cursor.start - lead,
                          { found.frequency, 0, std::llround(found.first.start) }, 0,
                          &d_cells[static_cast<size_t>(row) * d_fft_len]);
    }
}

// No bin may count for much more than a usual one, so that an interferer decides nothing.
void pattern_search::level_cells()
{
    std::vector<double> powers(d_fft_len);
    for (int row = 0; row < d_rows; ++row)
        for (int bin = 0; bin < d_fft_len; ++bin)
            powers[bin] += std::norm(complex128(d_cells[row * d_fft_len + bin])) / d_rows;
    std::vector<double> ranked = powers;
    const auto usual = ranked.end() - static_cast<int>(d_grid.used_bins().size() + 1) / 2;
    std::nth_element(ranked.begin(), usual, ranked.end());
    for (double& power : powers)
        power = 1 / std::sqrt(std::max(power, *usual) + 1e-60);
    for (int row = 0; row < d_rows; ++row)
        for (int bin = 0; bin < d_fft_len; ++bin)
            d_cells[row * d_fft_len + bin] *= static_cast<float>(powers[bin]);
}

gr_complex pattern_search::product(const step& each, int row, int bin) const
{
    const auto cell = [&](int symbol, int place) {
        return d_cells[symbol * d_fft_len + (place + 2 * d_fft_len) % d_fft_len];
    };
    return cell(row + each.symbols, bin + each.bins) * std::conj(cell(row, bin));
}

double pattern_search::turn_per_shift(const step& each, int row) const
{
    return std::fmod((d_starts[row + each.symbols] - d_starts[row]) / d_fft_len, 1.0);
}

void pattern_search::add_scores(const step& each, int first_symbol)
{
    const int cycle = d_pattern.cycle;
    const auto lengths = static_cast<int>(d_grid.cp_lens().size());
    const int rows = d_rows - each.symbols;
    std::vector<gr_complex> sums(d_scores.size());
    std::vector<double> counts(cycle);
    std::vector<gr_complex> folded(d_fft_len + 2 * d_reach);
    std::vector<gr_complex> by_shift(d_shifts);
    for (int first_row = 0; first_row < std::min(rows, cycle); ++first_row) {
        std::fill(folded.begin(), folded.end(), 0);
        double repeats = 0;
        for (int row = first_row; row < rows; row += cycle, ++repeats)
            for (int i = 0; i < d_fft_len + 2 * d_reach; ++i)
                folded[i] += product(each, row, i - d_reach);
        const double turn = turn_per_shift(each, first_row);
        for (int symbol = first_symbol % lengths; symbol < cycle; symbol += lengths) {
            const auto& pairs = each.pairs[(symbol + first_row) % d_grid.period()];
            std::fill(by_shift.begin(), by_shift.end(), 0);
            for (const pilot_pair& pair : pairs)
                add_turned_products(&folded[pair.bin], pair.undo, d_shifts, by_shift.data());
            turn_values(by_shift.data(), d_shifts, turn * d_reach, -turn);
            add_turned_products(by_shift.data(), 1, d_shifts, &sums[symbol * d_shifts]);
            counts[symbol] += repeats * static_cast<double>(pairs.size());
        }
    }
    for (size_t i = 0; i < sums.size(); ++i)
        d_scores[i] += std::norm(sums[i]) / static_cast<float>(std::max(counts[i / d_shifts], 1.0));
}

double pattern_search::match_of(int symbol, int shift) const
{
    double found = 0;
    double possible = 1e-300;
    double evidence = 0;
    for (const step& each : d_steps) {
        complex128 sum = 0;
        double magnitudes = 0;
        double energy = 1e-300;
        double count = 1e-300;
        for (int row = 0; row + each.symbols < d_rows; ++row) {
            const complex128 back = std::polar(1.0, -2 * pi * shift * turn_per_shift(each, row));
            for (const pilot_pair& pair : each.pairs[(symbol + row) % d_grid.period()]) {
                const complex128 value = product(each, row, pair.bin + shift) * pair.undo;
                sum += value * back;
                magnitudes += std::sqrt(std::norm(value));
                energy += std::norm(value);
                ++count;
            }
        }
        found += std::norm(sum) / count;
        possible += magnitudes * magnitudes / count;
        evidence += std::norm(sum) / energy;
    }
    // By chance, each step's evidence is exponential with a mean of 1.
    const double needed = std::log(d_scores.size()) + 12 + 3 * static_cast<double>(d_steps.size());
    const double match = std::sqrt(found / possible);
    constexpr double least_match = 0.25;
    return evidence > needed && match > least_match ? match : 0;
}

pattern_search::result pattern_search::search(const sample_buffer& samples,
                                              const prefix_finder::candidate& found,
                                              int symbols)
{
    d_rows = symbols;
    demodulate(samples, found);
    level_cells();
    d_scores.assign(static_cast<size_t>(d_pattern.cycle) * d_shifts, 0);
    for (const step& each : d_steps)
        add_scores(each, static_cast<int>(found.first.symbol));

    const auto shift_of = [&](size_t index) {
        return static_cast<int>(index % d_shifts) - d_reach;
    };
    const auto frequency_of = [&](size_t index) {
        return found.frequency + static_cast<double>(shift_of(index)) / d_fft_len;
    };
    size_t best = 0;
    float most = 0;
    for (size_t index = 0; index < d_scores.size(); ++index) {
        const bool allowed = std::abs(frequency_of(index)) <= d_max_offset + 0.5 / d_fft_len;
        if (const float score = d_scores[index] * (allowed ? 1.0F : 0.8F); score > most) {
            most = score;
            best = index;
        }
    }
    const auto symbol = static_cast<int>(best / d_shifts);
    return { { static_cast<uint64_t>(symbol), found.first.start },
             frequency_of(best),
             most,
             match_of(symbol, shift_of(best)) };
}

} // namespace gr::chanpred::kernel

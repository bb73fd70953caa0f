// SPDX-License-Identifier: GPL-3.0-or-later
#include "lte_resampler.h"
#include "lte_signals.h"
#include "lte_tracker.h"
#include "prefix_search.h"
#include <algorithm>
#include <map>

namespace gr::chanpred::kernel {
namespace {

struct cell_guess {
    int cell_id = 0;
    bool tdd = false;
    double frame_start = 0;
    double frequency = 0;
    double clock_error = 0;
    double strength = 0; //!< of the SSS: about 1 for noise, and at most 124
};

using sync_row = std::array<complex128, lte::sync_carriers>;
using sss_pair = std::array<std::array<float, lte::sync_carriers>, 2>;

const sss_pair& sss_of(int cell_id)
{
    static const std::vector<sss_pair> all = [] {
        std::vector<sss_pair> pairs(504);
        for (int id = 0; id < 504; ++id)
            pairs[id] = { lte::sss(id, false), lte::sss(id, true) };
        return pairs;
    }();
    return all[cell_id];
}

//! The SSS of the even and of the odd half frames, equalised by the PSS beside each.
std::array<sync_row, 2>
gather_sss(const sample_buffer& samples, demodulator& fft, const lte::pss_peak& peak, bool tdd)
{
    const auto sent = lte::pss(peak.sector);
    const int before =
        lte::body_start(lte::pss_symbol(tdd)) - lte::body_start(lte::sss_symbol(tdd));
    const oscillator mixer{ peak.frequency, 0, 0 };
    std::array<sync_row, 2> sums{};
    std::array<gr_complex, lte::base_fft_len> first{};
    std::array<gr_complex, lte::base_fft_len> second{};
    for (int half = 0;; ++half) {
        const int64_t place =
            peak.place + std::llround(half * (1 + peak.clock_error) * lte::frame_samples / 2);
        if (place + lte::base_fft_len > samples.end())
            return sums;
        if (place - before < samples.begin())
            continue;
        fft.run(samples, place, mixer, 0, second.data());
        fft.run(samples, place - before, mixer, 0, first.data());
        for (int i = 0; i < lte::sync_carriers; ++i) {
            complex128 gain = 0;
            for (int near = std::max(i - 3, 0); near <= std::min(i + 3, lte::sync_carriers - 1);
                 ++near)
                gain += second[lte::sync_bin(near)] * std::conj(sent[near]);
            sums[half % 2][i] += complex128(first[lte::sync_bin(i)]) * std::conj(gain);
        }
    }
}

cell_guess match_sss(const std::array<sync_row, 2>& seen,
                     const lte::pss_peak& peak,
                     bool tdd,
                     std::optional<int> only)
{
    double energy = 1e-300;
    for (const sync_row& row : seen)
        for (const complex128 value : row)
            energy += std::norm(value);
    cell_guess best;
    for (int cell_id = only.value_or(peak.sector); cell_id <= only.value_or(503); cell_id += 3) {
        const sss_pair& sent = sss_of(cell_id);
        for (int first_half = 0; first_half < 2; ++first_half) {
            complex128 sum = 0;
            for (int i = 0; i < lte::sync_carriers; ++i)
                sum += seen[first_half][i] * double{ sent[0][i] } +
                       seen[1 - first_half][i] * double{ sent[1][i] };
            if (std::norm(sum) / energy <= best.strength)
                continue;
            const double stretch = 1 + peak.clock_error;
            const int sent_later =
                first_half * lte::frame_samples / 2 - lte::body_start(lte::pss_symbol(tdd));
            double start = peak.place + sent_later * stretch;
            start += start < 0 ? lte::frame_samples * stretch : 0;
            best = {
                cell_id, tdd, start, peak.frequency, peak.clock_error, std::norm(sum) / energy
            };
        }
    }
    return best;
}

//! From the phase between each prefix and its copy, which repeats every 15 kHz.
double prefix_frequency(const std::vector<gr_complex>& samples, const cell_guess& guess)
{
    complex128 turn = 0;
    for (int symbol = 0;; ++symbol) {
        const auto body = static_cast<int>(
            std::lround(guess.frame_start +
                        (lte::body_start(symbol) - lte::frame_samples) * (1 + guess.clock_error)));
        if (body + lte::base_fft_len >= static_cast<int>(samples.size()))
            break;
        for (int n = body - 8; n >= 0 && n < body && lte::is_downlink(symbol, guess.tdd); ++n)
            turn += complex128(samples[n + lte::base_fft_len]) * std::conj(complex128(samples[n]));
    }
    const double turns = std::arg(turn) / (2 * pi) - guess.frequency * lte::base_fft_len;
    return guess.frequency + std::remainder(turns, 1.0) / lte::base_fft_len;
}

struct tracked_guess {
    double frequency;
    double clock_error;
    lte::tracker::evidence evidence;
};

tracked_guess track_guess(sample_buffer samples, const cell_guess& guess, double frequency)
{
    lte::tracker tracker(
        lte_grid(guess.cell_id, guess.tdd),
        { static_cast<sample_time>(guess.frame_start), frequency, guess.clock_error, false },
        samples.begin());
    std::array<gr_complex, lte::base_fft_len> gains{};
    while (tracker.samples_needed() <= samples.end())
        tracker.step(samples, gains.data());
    return { tracker.frequency(), tracker.clock_error(), tracker.recent() };
}

//! Only a real cell has its reference signals.
std::optional<lte_cell>
confirm(const sample_buffer& samples, const cell_guess& guess, double frequency)
{
    tracked_guess found = track_guess(samples, guess, frequency);
    // Pilots half a millisecond apart look the same every 2 kHz; those four symbols apart do not.
    constexpr double alias = 2e3 / lte::base_rate;
    const auto fit = [&](int aliases) {
        return (found.evidence.staggered * std::polar(1.0, -2 * pi * aliases * alias * 4 * 137))
            .real();
    };
    const int aliases = std::max({ 0, -1, 1 }, [&](int a, int b) { return fit(a) < fit(b); });
    if (aliases != 0)
        found = track_guess(samples, guess, found.frequency + aliases * alias);
    if (found.evidence.significance() < 4.2)
        return std::nullopt;
    // The peak that gave the timing is a mean over the samples, so it holds at their middle.
    const double drift = (found.clock_error - guess.clock_error) *
                         (guess.frame_start - static_cast<double>(samples.end()) / 2);
    return lte_cell{ guess.cell_id,
                     guess.tdd,
                     found.frequency * lte::base_rate,
                     found.clock_error * 1e6,
                     guess.frame_start + drift,
                     found.evidence.power(),
                     found.evidence.coherence() };
}

//! The cells whose PSS lies among these offsets. \p clean is \p base without its DC offset.
std::vector<lte_cell> search_band(const sample_buffer& base,
                                  const std::vector<gr_complex>& clean,
                                  lte::interval frequencies,
                                  lte::interval clock_errors,
                                  std::optional<int> cell_id)
{
    // Noise passes this a few times in a hundred searches; confirm() then stops it.
    const double least_sss = cell_id ? 9 : 14;
    std::map<int, cell_guess> guesses;
    demodulator fft(lte::base_fft_len);
    for (int sector = 0; sector < 3; ++sector) {
        if (cell_id && *cell_id % 3 != sector)
            continue;
        for (const lte::pss_peak& peak : lte::find_pss(clean, sector, frequencies, clock_errors))
            for (const bool tdd : { false, true }) {
                const cell_guess guess =
                    match_sss(gather_sss(base, fft, peak, tdd), peak, tdd, cell_id);
                // Peaks come strongest first, and a weaker one must be clearly better to count.
                if (guess.strength > least_sss &&
                    guess.strength > 1.3 * guesses[guess.cell_id].strength)
                    guesses[guess.cell_id] = guess;
            }
    }

    std::vector<lte_cell> cells;
    for (const auto& [id, guess] : guesses)
        if (guess.strength > 0)
            if (const auto cell = confirm(base, guess, prefix_frequency(clean, guess)))
                cells.push_back(*cell);
    std::stable_sort(cells.begin(), cells.end(), [](const lte_cell& a, const lte_cell& b) {
        return a.power * a.quality > b.power * b.quality;
    });
    return cells;
}

//! The search's range in bands that each fit the resampler, from the middle outwards. In Hz.
std::vector<lte::interval> search_bands(const lte_search& search, double samp_rate)
{
    std::vector<lte::interval> bands{ { search.cfo_hz,
                                        std::min(search.max_offset, lte::band_reach) } };
    const double widest = std::min(search.max_offset, samp_rate / 2);
    for (int ring = 1; (2 * ring - 1) * lte::band_reach < widest; ++ring) {
        const double inner = (2 * ring - 1) * lte::band_reach;
        const double reach = std::min(lte::band_reach, (widest - inner) / 2);
        for (const double side : { -1, 1 })
            bands.push_back({ search.cfo_hz + side * (inner + reach), reach });
    }
    return bands;
}

} // namespace

std::vector<lte_cell> find_lte_cells(const gr_complex* samples,
                                     size_t count,
                                     double samp_rate,
                                     std::optional<int> cell_id,
                                     const lte_search& search,
                                     bool thorough)
{
    lte::check_samp_rate(samp_rate, 6);
    lte::check_cell_id(cell_id);
    lte::check_search(search);
    const double window = thorough ? lte::longest_window : lte::usual_window;
    count = std::min(count, static_cast<size_t>(window * samp_rate));
    if (static_cast<double>(count) < 0.011 * samp_rate)
        return {};
    const flush_denormals scope;
    const auto capacity = static_cast<int>(std::lround(window * lte::base_rate));
    for (const lte::interval& band : search_bands(search, samp_rate)) {
        lte::resampler resampler(samp_rate, 6, band.centre);
        sample_buffer input(static_cast<int>(count), 1);
        input.push(samples, count);
        sample_buffer base(capacity, lte::base_fft_len);
        base.skip(resampler.first_output_after(0));
        resampler.fill(input, base, capacity);
        base.reaches(base.end());
        std::vector<gr_complex> clean(base.end());
        base.read(0, static_cast<int>(base.end()), clean.data());

        // One crystal moves both the tuning and the clock, the more so on a low band.
        constexpr double usual_clock = 50e-6;
        constexpr double low_band = 700e6;
        const double farthest = std::abs(band.centre - search.cfo_hz) + band.reach;
        lte::interval clocks{ search.clock_ppm * 1e-6,
                              std::min(usual_clock + farthest / low_band, 400e-6) };
        if (thorough) {
            const std::optional<double> rough = lte::find_prefixes(clean, clocks);
            clocks = { rough.value_or(clocks.centre), usual_clock };
        } else if (band.centre != search.cfo_hz && !lte::find_prefixes(clean, clocks))
            continue;

        std::vector<lte_cell> cells =
            search_band(base, clean, { band.centre / lte::base_rate, band.reach / lte::base_rate },
                        clocks, cell_id);
        for (lte_cell& cell : cells)
            cell.frame_start *= static_cast<double>(resampler.step());
        if (!cells.empty())
            return cells;
    }
    return {};
}

} // namespace gr::chanpred::kernel

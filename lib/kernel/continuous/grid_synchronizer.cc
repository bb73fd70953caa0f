// SPDX-License-Identifier: GPL-3.0-or-later
#include "grid_tracker.h"
#include "kernel/common/require.h"
#include "kernel/sync/input_diagnosis.h"
#include "pattern_search.h"
#include <gnuradio/chanpred/kernel/grid_synchronizer.h>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

double checked_grid_offset(const ofdm_grid& grid, std::optional<double> max_offset)
{
    const double hz = max_offset.value_or(grid.samp_rate() / 8);
    require(hz >= 0 && hz <= grid.samp_rate() / 2, "max_offset is ", hz,
            " Hz: it must be from 0 to half the sample rate, ", grid.samp_rate() / 2);
    return hz / grid.samp_rate();
}

//! Enough for the prefixes to stand out, and to see every part of the pattern and the clock's
//! drift.
int symbols_to_search(const pilot_pattern& pattern)
{
    const int for_prefixes = std::min(1024 / pattern.prefix, 128);
    const auto for_pilots = static_cast<int>(256 * pattern.sweep / pattern.swept_bins.size());
    const int symbols = std::max(
        { 16, for_prefixes, for_pilots, std::min(4 * pattern.sweep, 64), 2 * pattern.cycle });
    constexpr double most_samples = 1 << 26;
    require(symbols * pattern.symbol_len <= most_samples, "a search of this grid takes ", symbols,
            " symbols, which is more than the synchroniser can hold: shorten the pattern");
    return symbols;
}

} // namespace

class grid_synchronizer::engine
{
public:
    engine(const ofdm_grid& grid, std::optional<double> max_offset)
        : d_grid(grid),
          d_pattern(grid),
          d_max_offset(checked_grid_offset(grid, max_offset)),
          d_longest(grid.fft_len() +
                    *std::max_element(grid.cp_lens().begin(), grid.cp_lens().end())),
          d_search_len(static_cast<int>(symbols_to_search(d_pattern) * d_pattern.symbol_len) +
                       3 * d_longest),
          d_samples(d_search_len + 12 * d_longest, grid.fft_len()),
          d_prefixes(grid),
          d_pilots(grid, d_pattern, d_max_offset),
          d_tracker(grid, d_pattern),
          d_diagnosis("lock", "this grid's prefix")
    {}

    size_t push(const gr_complex* samples, size_t count)
    {
        d_ended = d_ended && count == 0;
        return d_samples.push(samples, count);
    }

    bool pop(gr_complex* symbol, grid_sync_marks& marks)
    {
        const flush_denormals fast;
        for (;;) {
            if (d_state != state::tracking) {
                if (!search())
                    return false;
            } else if (!d_samples.reaches(d_tracker.samples_needed()))
                return false;
            else if (track(symbol, marks))
                return true;
        }
    }

    void skip(int64_t samples)
    {
        if (samples <= 0)
            return;
        d_samples.skip(samples);
        d_search_from = d_samples.end();
        if (d_state == state::searching)
            return;
        const uint64_t before = d_tracker.cursor().symbol;
        d_tracker.skip_to(d_samples.end());
        const uint64_t lost = d_tracker.cursor().symbol - before;
        d_lost += d_waiting ? 0 : lost;
        constexpr uint64_t longest_coast = 1000; // symbols
        if (lost > longest_coast || d_state == state::doubting)
            begin_doubt();
    }

    void reset()
    {
        d_samples.skip(0);
        d_samples.forget_dc();
        d_search_from = d_samples.end();
        d_cause = sync_break::channel;
        d_state = state::searching;
        d_failures = 0;
        report(false);
    }

    void flush() { d_ended = true; }
    int64_t place() const { return d_samples.end(); }
    const grid_sync_status& status() const { return d_status; }
    uint64_t status_revision() const { return d_revision; }

private:
    enum class state : uint8_t {
        searching,
        tracking,
        doubting, //!< the tracker waits while a search checks it
    };

    //! False if it needs more samples.
    bool search()
    {
        // Samples that are passed over still go into the DC estimate.
        d_samples.reaches(std::min(d_search_from, d_samples.end()));
        if (d_state == state::searching)
            d_samples.release(d_search_from);
        const int64_t held = d_samples.end() - d_search_from;
        if (held < d_search_len && !d_ended)
            return false;
        const auto count = static_cast<int>(std::clamp<int64_t>(held, 0, d_search_len));
        const int symbols = static_cast<int>((count - 3 * d_longest) / d_pattern.symbol_len);
        if (symbols < std::max(2 * d_pattern.sweep, 4))
            return end_search();
        d_samples.reaches(d_search_from + count);
        d_samples.keep_dc(d_state == state::doubting && has_pilot_at_dc());

        const auto& candidates = d_prefixes.search(d_samples, d_search_from, count);
        if (d_prefixes.began_late() && d_state == state::searching) {
            d_search_from += count / 4;
            return true;
        }
        pattern_search::result best;
        for (const auto& candidate : candidates)
            if (const auto found = d_pilots.search(d_samples, candidate, symbols);
                found.match > 0 && found.score > best.score)
                best = found;
        if (best.match > 0 && std::abs(best.frequency) <= d_max_offset + 0.5 / d_grid.fft_len())
            lock(best, symbols);
        else
            fail(!candidates.empty(), best, count);
        return true;
    }

    //! The stream has ended with too little for a search.
    bool end_search()
    {
        if (d_state == state::doubting) {
            d_tracker.reassure();
            d_state = state::tracking;
            return true;
        }
        if (d_status.problem.empty() && d_status.symbols == 0) {
            d_status.problem = text("no lock: the input ended too soon; a search takes ",
                                    d_search_len, " samples");
            ++d_revision;
        }
        return false;
    }

    void lock(const pattern_search::result& found, int symbols)
    {
        const bool doubted = std::exchange(d_state, state::tracking) == state::doubting;
        d_failures = 0;
        d_status.pilot_match = found.match;
        if (doubted) {
            const sync_break cause = d_tracker.compare(found.first, found.frequency);
            if (cause == sync_break::none) {
                d_tracker.reassure();
                return;
            }
            d_cause = cause;
        }
        d_samples.keep_dc(has_pilot_at_dc(found.frequency));
        d_tracker.acquire(d_samples, found.first, found.frequency, symbols);
        d_waiting = true;
        d_status.problem.clear();
        report(true);
    }

    // A receiver that is tuned exactly cannot tell such a pilot from its own DC offset.
    bool has_pilot_at_dc(std::optional<double> frequency = std::nullopt) const
    {
        const auto& bins = d_pattern.swept_bins;
        return std::abs(frequency.value_or(d_tracker.frequency())) * d_grid.fft_len() < 0.5 &&
               std::binary_search(bins.begin(), bins.end(), d_grid.fft_len() / 2);
    }

    void fail(bool has_prefixes, const pattern_search::result& found, int count)
    {
        if (found.match > 0)
            d_status.problem = text("no lock: the signal is beyond max_offset, at ",
                                    std::lround(found.frequency * d_grid.samp_rate()),
                                    " Hz; retune, or allow more");
        else if (has_prefixes)
            d_status.problem = "no lock: there seem to be symbols of this length, but not with "
                               "this grid's pilots; check the grid, the sample rate and the "
                               "frequency, and whether I and Q are swapped";
        else {
            const int spare = count - input_diagnosis::look_len;
            constexpr int looks = 32;
            for (int look = 0; look < looks && spare >= 0; ++look)
                d_diagnosis.look(d_samples, d_search_from + spare / looks * look);
            d_status.problem = d_diagnosis.verdict(false);
        }
        if (std::exchange(d_state, state::searching) == state::doubting)
            d_cause = sync_break::channel;
        // A search of the pilots is dear, so a signal that keeps failing it is tried less often.
        d_failures = has_prefixes ? std::min(d_failures + 1, 16) : 0;
        d_search_from += static_cast<int64_t>(count) * std::max(d_failures / 2, 1);
        if (d_status.locked || d_search_from >= d_next_report)
            report(false);
    }

    void begin_doubt()
    {
        d_state = state::doubting;
        d_search_from =
            std::max<int64_t>(std::llround(d_tracker.cursor().start), d_samples.begin());
    }

    //! False if the symbol is not given out.
    bool track(gr_complex* symbol, grid_sync_marks& marks)
    {
        const symbol_cursor cursor = d_tracker.cursor();
        const sync_break cause = d_tracker.step(d_samples, symbol);
        d_samples.release(d_tracker.oldest_needed());
        if (d_tracker.in_doubt())
            begin_doubt();
        else if (d_samples.reached() >= d_next_report)
            report(true);
        if (d_waiting && cursor.symbol % d_pattern.cycle != 0)
            return false;

        marks = {};
        marks.place = cursor.start - d_grid.cp_len(cursor.symbol) * (1 + d_tracker.clock_error());
        if (!std::exchange(d_waiting, false))
            d_cause = cause;
        else if (d_status.symbols == 0)
            d_cause = sync_break::none;
        else
            d_lost = symbols_missed(cursor.start);
        if (d_cause != sync_break::none) {
            marks.break_cause = name_of(std::exchange(d_cause, sync_break::none));
            ++d_status.breaks;
        }
        marks.lost = std::exchange(d_lost, 0);
        d_status.lost_symbols += marks.lost;
        marks.number = d_status.symbols++ + d_status.lost_symbols;
        d_last_start = cursor.start;
        return true;
    }

    //! The count that is nearest to the time gone by, of those that end on a new cycle.
    uint64_t symbols_missed(sample_time start) const
    {
        const uint64_t cycle = d_pattern.cycle;
        const uint64_t least = (cycle - (d_status.symbols + d_status.lost_symbols) % cycle) % cycle;
        const double elapsed = static_cast<double>(start - d_last_start) / d_pattern.symbol_len - 1;
        const double cycles = (elapsed - static_cast<double>(least)) / d_pattern.cycle;
        return least + cycle * static_cast<uint64_t>(std::max(std::round(cycles), 0.0));
    }

    void report(bool locked)
    {
        d_status.locked = locked;
        d_status.lock_quality = locked ? d_tracker.quality() : 0;
        if (locked) {
            d_status.cfo_hz = d_tracker.frequency() * d_grid.samp_rate();
            d_status.clock_ppm = d_tracker.clock_error() * 1e6;
        }
        d_next_report = d_samples.reached() + std::llround(d_grid.samp_rate() / 10);
        ++d_revision;
    }

    ofdm_grid d_grid;
    pilot_pattern d_pattern;
    double d_max_offset; //!< cycles per sample
    int d_longest;       //!< samples of a symbol
    int d_search_len;
    sample_buffer d_samples;
    prefix_finder d_prefixes;
    pattern_search d_pilots;
    grid_tracker d_tracker;
    input_diagnosis d_diagnosis;

    state d_state = state::searching;
    int64_t d_search_from = 0;
    int d_failures = 0;
    bool d_ended = false;
    bool d_waiting = true; //!< for the first symbol of a cycle, after a new lock
    sync_break d_cause = sync_break::none;
    uint64_t d_lost = 0;
    sample_time d_last_start = 0;
    grid_sync_status d_status;
    uint64_t d_revision = 0;
    int64_t d_next_report = 0;
};

grid_synchronizer::grid_synchronizer(const ofdm_grid& grid, std::optional<double> max_offset)
    : d_engine(std::make_unique<engine>(grid, max_offset))
{}

grid_synchronizer::~grid_synchronizer() = default;

size_t grid_synchronizer::push(const gr_complex* samples, size_t count)
{
    return d_engine->push(samples, count);
}

bool grid_synchronizer::pop(gr_complex* symbol, grid_sync_marks& marks)
{
    return d_engine->pop(symbol, marks);
}

void grid_synchronizer::skip(int64_t samples) { d_engine->skip(samples); }
void grid_synchronizer::reset() { d_engine->reset(); }
void grid_synchronizer::flush() { d_engine->flush(); }
int64_t grid_synchronizer::place() const { return d_engine->place(); }
const grid_sync_status& grid_synchronizer::status() const { return d_engine->status(); }
uint64_t grid_synchronizer::status_revision() const { return d_engine->status_revision(); }

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/require.h"
#include "lte_resampler.h"
#include "lte_signals.h"
#include "lte_tracker.h"
#include "port_detector.h"
#include "port_estimator.h"
#include <utility>

namespace gr::chanpred::kernel {

class lte_front_end::engine
{
public:
    engine(double samp_rate,
           int resource_blocks,
           std::optional<int> cell_id,
           const lte_search& range)
        : fft_len(lte::fft_len_for(resource_blocks)),
          input(static_cast<int>((thorough_window(samp_rate) + 0.01) * samp_rate), 1),
          d_samp_rate(samp_rate),
          d_resource_blocks(resource_blocks),
          d_wanted(cell_id),
          d_range(range),
          d_gains(fft_len)
    {}

    bool pop(const lte_row& row, lte_marks& marks, const lte_row& port_1)
    {
        if (locked && followed->tracker.watch().doubts() && !settle_doubt())
            return false;
        if (!locked && !search())
            return false;
        following& now = *followed;
        if (!now.resampler.fill(input, now.samples, now.tracker.samples_needed()))
            return false;

        const int symbol = now.tracker.symbol();
        const bool first = now.rows++ == 0;
        marks = { symbol, 0, first, now.tracker.place() * now.resampler.step(),
                  first && d_last_place ? d_break_cause : nullptr };
        const long double symbol_len = d_samp_rate / 14e3;
        if (d_last_place)
            marks.lost = static_cast<uint64_t>(
                std::max(0.0L, std::round((marks.place - *d_last_place) / symbol_len) - 1));
        d_last_place = marks.place;
        breaks += marks.break_cause && !d_was_reset;
        d_was_reset = false;

        now.tracker.step(now.samples, d_gains.data());
        now.port_0.process(symbol, d_gains.data(), row);
        follow_port_1(symbol, port_1);
        if (now.rows > 2 * lte::symbols_per_frame * 10 && now.tracker.recent().significance() < 2.5)
            unlock(0);
        return true;
    }

    void skip(int64_t count)
    {
        input.skip(count);
        if (!locked || static_cast<double>(count) > d_samp_rate)
            return unlock(0);
        sample_buffer& samples = followed->samples;
        samples.skip(followed->resampler.first_output_after(input.end()) - samples.end());
        const uint64_t symbols = followed->tracker.skip_to(samples.end());
        followed->port_0.estimator.skip(symbols);
        if (followed->port_1)
            followed->port_1->estimator.skip(symbols);
    }

    void reset()
    {
        input.discard(input.end());
        unlock(0);
        d_failures_in_a_row = 0;
        d_was_reset = true;
    }

    struct following {
        following(const lte_cell& found,
                  double samp_rate,
                  int resource_blocks,
                  int64_t first,
                  double clock_seconds)
            : cell(found),
              clock_age(clock_seconds),
              grid(lte_grid(found.cell_id, found.tdd, resource_blocks)),
              resampler(samp_rate, resource_blocks, found.cfo_hz),
              samples(8 * grid.fft_len(), grid.fft_len()),
              tracker(grid, start_of(found, first), resampler.first_output_after(first)),
              port_0(grid, tracker.symbol()),
              port_1_grid(lte_grid(found.cell_id, found.tdd, resource_blocks, 1)),
              port_1_extractor(port_1_grid),
              port_1_detector(port_1_grid)
        {
            cell.frame_start += static_cast<double>(first);
            samples.skip(resampler.first_output_after(first));
        }

        //! \param first the place in the input where the search began
        lte::tracker::start start_of(const lte_cell& found, int64_t first) const
        {
            return { (first + static_cast<long double>(found.frame_start)) / resampler.step(),
                     found.cfo_hz / grid.samp_rate(), found.clock_ppm * 1e-6, true, clock_age };
        }

        lte_cell latest() const
        {
            lte_cell now = cell;
            now.cfo_hz = tracker.frequency() * grid.samp_rate();
            now.clock_ppm = tracker.clock_error() * 1e6;
            return now;
        }

        lte_cell cell;
        double clock_age; //!< seconds for which the clock was followed before this lock
        ofdm_grid grid;
        lte::resampler resampler;
        sample_buffer samples;
        lte::tracker tracker;
        lte::port_estimator port_0;
        ofdm_grid port_1_grid;
        pilot_extractor port_1_extractor;
        lte::port_detector port_1_detector;
        std::optional<lte::port_estimator> port_1; //!< while it is there, and wanted
        uint64_t rows = 0;
        int misses = 0; //!< searches in a row that did not find it
    };

    const int fft_len;
    sample_buffer input;
    std::unique_ptr<following> followed;
    bool locked = false;
    bool ended = false;
    uint64_t failed_searches = 0;
    uint64_t breaks = 0;
    int ports = 1;

private:
    void follow_port_1(int symbol, const lte_row& row)
    {
        following& now = *followed;
        if (ports == 1 || row.response) {
            now.port_1_extractor.restart_pattern();
            now.port_1_extractor.skip(symbol);
            now.port_1_extractor.process(now.tracker.carriers(), d_gains.data());
        }
        if (ports == 1 && !now.port_1_grid.pilot_bins(symbol).empty() &&
            now.port_1_detector.measure(symbol, d_gains.data(), now.tracker.recent().power()))
            ports = 2;
        if (ports == 2 && row.response) {
            if (!now.port_1)
                now.port_1.emplace(now.port_1_grid, symbol, now.port_0.settled_doppler);
            return now.port_1->process(symbol, d_gains.data(), row);
        }
        now.port_1.reset();
        for (gr_complex* values : { row.response, row.pilots })
            if (values)
                std::fill_n(values, fft_len, 0);
        if (row.variance)
            std::fill_n(row.variance, fft_len, 0);
    }

    //! Seconds. Shorter at high rates, to bound the memory.
    static double thorough_window(double samp_rate)
    {
        return std::clamp(1e7 / samp_rate, lte::usual_window, lte::longest_window);
    }

    bool holds(double seconds) const
    {
        return ended || static_cast<double>(input.end() - input.begin()) >= seconds * d_samp_rate;
    }

    //! In these seconds from the place \p first, or in as many as there are.
    std::optional<lte_cell>
    look(int64_t first, double seconds, std::optional<int> cell_id, const lte_search& range) const
    {
        const auto count =
            std::min(input.end() - first, static_cast<int64_t>(seconds * d_samp_rate));
        const std::vector<lte_cell> cells = find_lte_cells(
            input.raw(first), count, d_samp_rate, cell_id, range, seconds > lte::usual_window);
        return cells.empty() ? std::nullopt : std::optional(cells.front());
    }

    void unlock(double pause)
    {
        locked = false;
        d_usual_search_failed = false;
        d_search_from = input.begin() + static_cast<int64_t>(pause * d_samp_rate);
    }

    bool follow(const lte_cell& cell,
                int64_t first,
                sync_break cause = sync_break::timing,
                double clock_age = 0)
    {
        const bool same = followed && !d_was_reset && followed->cell.cell_id == cell.cell_id;
        d_break_cause = same ? name_of(cause) : "cell";
        ports = same ? ports : 1;
        input.discard(first);
        followed =
            std::make_unique<following>(cell, d_samp_rate, d_resource_blocks, first, clock_age);
        d_failures_in_a_row = 0;
        return locked = true;
    }

    //! Asks the samples that come next whether the tracker is right. False until they are there.
    bool settle_doubt()
    {
        const lte_cell held = followed->latest();
        lte::lock_watch& watch = followed->tracker.watch();
        const double seconds = held.tdd || watch.is_weak() ? lte::usual_window : 0.02;
        if (!holds(seconds))
            return false;
        const int64_t first = input.begin();
        constexpr double nearby = 20e3;
        std::optional<lte_cell> found =
            look(first, seconds, held.cell_id,
                 { nearby, held.cfo_hz, std::clamp(held.clock_ppm, -500.0, 500.0) });
        if (!found && watch.is_gone() && followed->misses == 0)
            found = look(first, seconds, held.cell_id, d_range);
        const sync_break cause =
            found ? followed->tracker.compare(followed->start_of(*found, first)) : sync_break::none;
        if (cause != sync_break::none) {
            // A step leaves the clock as it was, and a long history knows it better than a search.
            const double clock_age =
                followed->clock_age + static_cast<double>(followed->rows) / 14e3;
            if (clock_age > 0.05)
                found->clock_ppm = held.clock_ppm;
            const lte::interference_map interference = followed->port_0.interference;
            const double doppler = followed->port_0.settled_doppler;
            follow(*found, first, cause, clock_age);
            followed->port_0.settled_doppler = doppler;
            followed->port_0.estimator.learn_max_doppler_from(doppler);
            followed->port_0.interference = interference;
            return true;
        }
        // A search can miss a cell in a fade, but not for 0.1 s.
        followed->misses = found || !watch.is_gone() ? 0 : followed->misses + 1;
        watch.dismiss(found.has_value());
        if (followed->misses > 5)
            unlock(0);
        return true;
    }

    bool search()
    {
        input.discard(d_search_from);
        const int64_t first = input.begin();
        if (first < d_search_from || !holds(lte::usual_window))
            return false;
        if (!d_usual_search_failed)
            if (const auto cell = look(first, lte::usual_window, d_wanted, d_range))
                return follow(*cell, first);
        d_usual_search_failed = true;

        // A thorough search is slow, so it is rare, and a cell that was lost gets time to return.
        const double window = thorough_window(d_samp_rate);
        if (d_failures_in_a_row % 16 == (followed && !d_was_reset ? 2U : 0U)) {
            if (!holds(window))
                return false;
            const auto usual = static_cast<int64_t>(lte::usual_window * d_samp_rate);
            const int64_t last =
                std::min(input.end(), first + static_cast<int64_t>(window * d_samp_rate)) - usual;
            if (last > first + usual / 2) {
                // A strong cell that begins meanwhile must not be followed from before it began.
                if (const auto cell = look(last, lte::usual_window, d_wanted, d_range))
                    return follow(*cell, last);
                if (const auto cell = look(first, window, d_wanted, d_range))
                    return follow(*cell, first);
            }
        }
        // A search takes longer than its samples last, so a live receiver must pass some by.
        ++failed_searches;
        ++d_failures_in_a_row;
        unlock(0.25);
        input.discard(d_search_from);
        return false;
    }

    double d_samp_rate;
    int d_resource_blocks;
    std::optional<int> d_wanted;
    lte_search d_range;
    std::vector<gr_complex> d_gains;
    int64_t d_search_from = 0;
    unsigned d_failures_in_a_row = 0;
    bool d_usual_search_failed = false; //!< at d_search_from
    bool d_was_reset = false;
    const char* d_break_cause = nullptr;
    std::optional<long double> d_last_place;
};

lte_front_end::lte_front_end(double samp_rate,
                             int resource_blocks,
                             std::optional<int> cell_id,
                             const lte_search& search)
{
    lte::check_search(search);
    lte::fft_len_for(resource_blocks);
    lte::check_samp_rate(samp_rate, resource_blocks);
    lte::check_cell_id(cell_id);
    d_engine = std::make_unique<engine>(samp_rate, resource_blocks, cell_id, search);
}

lte_front_end::~lte_front_end() = default;

size_t lte_front_end::push(const gr_complex* samples, size_t count)
{
    d_engine->ended = false;
    return d_engine->input.push(samples, count);
}

void lte_front_end::flush() { d_engine->ended = true; }

bool lte_front_end::pop(const lte_row& row, lte_marks& marks, const lte_row& port_1)
{
    const flush_denormals scope;
    return d_engine->pop(row, marks, port_1);
}

void lte_front_end::skip(int64_t samples)
{
    require(samples >= 0, "samples is ", samples, ": a loss cannot be negative");
    if (samples > 0)
        d_engine->skip(samples);
}

void lte_front_end::reset() { d_engine->reset(); }

int lte_front_end::fft_len() const { return d_engine->fft_len; }
int64_t lte_front_end::place() const { return d_engine->input.end(); }
int lte_front_end::ports() const { return d_engine->ports; }
bool lte_front_end::locked() const { return d_engine->locked; }
uint64_t lte_front_end::failed_searches() const { return d_engine->failed_searches; }
uint64_t lte_front_end::breaks() const { return d_engine->breaks; }

std::optional<lte_cell> lte_front_end::cell() const
{
    return d_engine->followed ? std::optional(d_engine->followed->latest()) : std::nullopt;
}

std::optional<estimator_statistics> lte_front_end::statistics() const
{
    return d_engine->followed ? std::optional(d_engine->followed->port_0.estimator.statistics())
                              : std::nullopt;
}

} // namespace gr::chanpred::kernel

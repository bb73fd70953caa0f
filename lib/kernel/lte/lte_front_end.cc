// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/require.h"
#include "lte_resampler.h"
#include "lte_signals.h"
#include "lte_tracker.h"
#include <utility>

namespace gr::chanpred::kernel {

class lte_front_end::engine
{
public:
    engine(double samp_rate, int resource_blocks, std::optional<int> cell_id)
        : fft_len(lte::fft_len_for(resource_blocks)),
          input(static_cast<int>(0.05 * samp_rate), 1),
          d_samp_rate(samp_rate),
          d_resource_blocks(resource_blocks),
          d_wanted(cell_id),
          d_resampler(samp_rate, resource_blocks),
          d_gains(fft_len)
    {}

    bool pop(const lte_row& row, lte_marks& marks)
    {
        if (!locked && !search())
            return false;
        following& now = *followed;
        if (!d_resampler.fill(input, now.samples, now.tracker.samples_needed()))
            return false;

        marks = { now.tracker.symbol(), 0, now.rows++ == 0,
                  now.tracker.place() * d_resampler.step() };
        const long double symbol_len = d_samp_rate / 14e3;
        if (d_last_place)
            marks.lost = static_cast<uint64_t>(
                std::max(0.0L, std::round((marks.place - *d_last_place) / symbol_len) - 1));
        d_last_place = marks.place;

        gr_complex* gains = row.pilots ? row.pilots : d_gains.data();
        now.tracker.step(now.samples, gains);
        now.estimator.process(gains, row.response, row.variance);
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
        samples.skip(d_resampler.first_output_after(input.end()) - samples.end());
        followed->estimator.skip(followed->tracker.skip_to(samples.end()));
    }

    void unlock(double pause)
    {
        locked = false;
        d_search_from = input.begin() + static_cast<int64_t>(pause * d_samp_rate);
    }

    struct following {
        following(const lte_cell& found,
                  const ofdm_grid& grid,
                  const lte::tracker::start& known,
                  int64_t from)
            : cell(found),
              samples(8 * grid.fft_len(), grid.fft_len()),
              tracker(grid, known, from),
              estimator(grid)
        {
            samples.skip(from);
            // A car in town; the pilots alone would start from an express train.
            estimator.learn_max_doppler_from(80);
            estimator.skip(tracker.symbol());
        }

        lte_cell cell;
        sample_buffer samples;
        lte::tracker tracker;
        dct_bem_estimator estimator;
        uint64_t rows = 0;
    };

    const int fft_len;
    sample_buffer input;
    std::unique_ptr<following> followed;
    bool locked = false;
    bool ended = false;
    uint64_t failed_searches = 0;

private:
    bool search()
    {
        input.discard(d_search_from);
        const int64_t first = input.begin();
        const int64_t count = input.end() - first;
        if (first < d_search_from || (static_cast<double>(count) < 0.04 * d_samp_rate && !ended))
            return false;
        const std::vector<lte_cell> cells =
            find_lte_cells(input.raw(first), count, d_samp_rate, d_wanted);
        if (cells.empty()) {
            // A search takes longer than its samples last, so a live receiver must pass some by.
            ++failed_searches;
            unlock(0.25);
            input.discard(d_search_from);
            return false;
        }
        lte_cell cell = cells.front();
        const ofdm_grid grid = lte_grid(cell.cell_id, cell.tdd, d_resource_blocks);
        const lte::tracker::start known{ (first + static_cast<long double>(cell.frame_start)) /
                                             d_resampler.step(),
                                         cell.cfo_hz / grid.samp_rate(), cell.clock_ppm * 1e-6,
                                         true };
        cell.frame_start += static_cast<double>(first);
        followed =
            std::make_unique<following>(cell, grid, known, d_resampler.first_output_after(first));
        return locked = true;
    }

    double d_samp_rate;
    int d_resource_blocks;
    std::optional<int> d_wanted;
    lte::resampler d_resampler;
    std::vector<gr_complex> d_gains;
    int64_t d_search_from = 0;
    std::optional<long double> d_last_place;
};

lte_front_end::lte_front_end(double samp_rate, int resource_blocks, std::optional<int> cell_id)
{
    lte::fft_len_for(resource_blocks);
    lte::check_samp_rate(samp_rate, resource_blocks);
    lte::check_cell_id(cell_id);
    d_engine = std::make_unique<engine>(samp_rate, resource_blocks, cell_id);
}

lte_front_end::~lte_front_end() = default;

size_t lte_front_end::push(const gr_complex* samples, size_t count)
{
    d_engine->ended = false;
    return d_engine->input.push(samples, count);
}

void lte_front_end::flush() { d_engine->ended = true; }

bool lte_front_end::pop(const lte_row& row, lte_marks& marks)
{
    const flush_denormals scope;
    return d_engine->pop(row, marks);
}

void lte_front_end::skip(int64_t samples)
{
    require(samples >= 0, "samples is ", samples, ": a loss cannot be negative");
    if (samples > 0)
        d_engine->skip(samples);
}

void lte_front_end::reset()
{
    d_engine->input.discard(place());
    d_engine->unlock(0);
}

int lte_front_end::fft_len() const { return d_engine->fft_len; }
int64_t lte_front_end::place() const { return d_engine->input.end(); }
bool lte_front_end::locked() const { return d_engine->locked; }
uint64_t lte_front_end::failed_searches() const { return d_engine->failed_searches; }

std::optional<lte_cell> lte_front_end::cell() const
{
    if (!d_engine->followed)
        return std::nullopt;
    lte_cell now = d_engine->followed->cell;
    now.cfo_hz = d_engine->followed->tracker.frequency() * 15e3 * fft_len();
    now.clock_ppm = d_engine->followed->tracker.clock_error() * 1e6;
    return now;
}

std::optional<estimator_statistics> lte_front_end::statistics() const
{
    return d_engine->followed ? std::optional(d_engine->followed->estimator.statistics())
                              : std::nullopt;
}

} // namespace gr::chanpred::kernel

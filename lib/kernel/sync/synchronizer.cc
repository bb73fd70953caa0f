// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_loop.h"
#include "frame_timing.h"
#include "input_diagnosis.h"
#include "kernel/common/require.h"
#include "preamble.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/synchronizer.h>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

double checked_offset(const ofdm_grid& grid, std::optional<double> max_offset)
{
    const double offset =
        max_offset.value_or(std::max(grid.samp_rate() / 8, 4 * grid.carrier_spacing()));
    require(offset >= 0 && offset <= grid.samp_rate() / 2, "max_offset is ", offset,
            " Hz: it must be from 0 to half the sample rate");
    return offset;
}

double samples_per_frame(const ofdm_grid& grid)
{
    double samples = 0;
    for (int symbol = 0; symbol < grid.period(); ++symbol)
        samples += grid.fft_len() + grid.cp_len(symbol);
    return samples;
}

} // namespace

// Times are those at which a symbol starts, after its prefix.
class synchronizer::engine
{
public:
    engine(const ofdm_grid& grid, double max_offset)
        : d_grid(grid),
          d_frame_samples(samples_per_frame(grid)),
          d_symbol_len(d_frame_samples / grid.period()),
          d_preamble(grid, max_offset),
          d_demodulator(grid.fft_len()),
          d_timing(grid.fft_len(), *std::min_element(grid.cp_lens().begin(), grid.cp_lens().end())),
          d_history(2 * d_preamble.stride() + 2 * input_diagnosis::look_len),
          samples(4 * (d_history + d_preamble.reach()) + 8192, grid.fft_len()),
          d_next_output(grid.cp_len(0))
    {}

    bool pop(gr_complex* symbol, sync_marks& marks)
    {
        for (;;) {
            const sample_time empty_until =
                d_state == state::in_frame ? d_start : static_cast<sample_time>(d_search_from);
            if (d_state != state::checking && d_symbol == 0 &&
                d_next_output + d_symbol_len / 2 < empty_until) {
                std::fill_n(symbol, d_grid.fft_len(), 0);
                return emit(marks, false, d_grid.cp_len(0), d_symbol_len);
            }
            if (d_state == state::in_frame)
                return next_in_frame(symbol, marks);
            if (!(d_state == state::searching ? search() : check()))
                return false;
        }
    }

    void skip(int64_t count)
    {
        samples.skip(count);
        start_search(samples.end());
        const sample_time period = d_symbol_len * stretch();
        const auto missed = static_cast<uint64_t>(std::max<sample_time>(
            0, std::ceil((static_cast<sample_time>(samples.end()) - d_next_output) / period)));
        d_next_output += static_cast<sample_time>(missed) * period;
        d_lost += missed;
        status.lost_symbols += missed;
    }

    void reset()
    {
        d_carrier.reset();
        samples.forget_dc();
        samples.release(samples.end());
        start_search(samples.end());
        set_locked(false);
    }

private:
    enum class state { searching, checking, in_frame };

    double stretch() const { return d_carrier ? 1 + d_timing.clock().clock_error() : 1; }

    void start_search(int64_t from)
    {
        d_state = state::searching;
        d_search_from = from;
        d_symbol = 0;
    }

    bool search()
    {
        if (!samples.reaches(d_search_from + d_preamble.reach()))
            return false;
        const auto seen = d_preamble.search(samples, d_search_from);
        samples.release(d_search_from - d_history);
        d_search_from += d_preamble.stride();
        if (!seen)
            return true;

        d_state = state::checking;
        d_start = static_cast<sample_time>(seen->start);
        d_moved = false;
        const double half_carrier = 0.5 / d_grid.fft_len();
        if (!d_carrier || std::abs(seen->frequency - d_carrier->mixer().frequency) > half_carrier) {
            d_candidate.emplace(seen->frequency, seen->start, d_symbol_len);
            return true;
        }
        // The same transmitter: its frames start on whole samples, and most likely whole symbols.
        const sample_time gap = (d_start - d_due) / stretch();
        const double step = d_grid.cp_lens().size() == 1 ? d_symbol_len : d_frame_samples;
        const sample_time in_step = std::round(gap / step) * step;
        d_expected = std::abs(gap - in_step) <= d_grid.cp_len(0) + 1;
        d_start = d_due + (d_expected ? in_step : std::round(gap)) * stretch();
        return true;
    }

    bool check()
    {
        const double clock_error = d_candidate ? 0 : stretch() - 1;
        if (!samples.reaches(d_demodulator.end_of(d_start + d_preamble.lag() * (1 + clock_error))))
            return false;
        if (!d_preamble.check(samples, d_start, (d_candidate ? d_candidate : d_carrier)->mixer(),
                              clock_error)) {
            d_candidate.reset();
            start_search(d_search_from);
            return true;
        }
        if (d_candidate) {
            d_carrier = std::exchange(d_candidate, std::nullopt);
            d_start += d_timing.acquire(d_preamble.response());
            d_last_frame = d_clock_time = d_start;
            d_moved = true;
            return true;
        }
        d_timing.clock().elapse(
            static_cast<double>(std::max<sample_time>(d_start - d_clock_time, 0)));
        d_clock_time = std::max(d_clock_time, d_start);
        const int jump = std::exchange(d_moved, true)
                             ? 0
                             : d_timing.find_jump(d_preamble.response(), d_expected);
        d_start += jump;
        if (jump == 0)
            accept_frame();
        return true;
    }

    void accept_frame()
    {
        const double symbols = std::max<double>(
            static_cast<double>(d_start - d_last_frame) / d_symbol_len, d_grid.period());
        d_carrier->measure(d_preamble.turn(), d_preamble.lag(), symbols);
        d_start += d_timing.track(d_preamble.response(), symbols);
        d_last_frame = d_start;
        d_state = state::in_frame;
        ++status.frames;
        set_locked(true);
    }

    bool next_in_frame(gr_complex* symbol, sync_marks& marks)
    {
        const int64_t end = d_demodulator.end_of(d_start);
        if (!samples.reaches(end))
            return false;
        d_carrier->advance(end - d_grid.fft_len());
        d_demodulator.run(samples, d_start, d_carrier->mixer(), stretch() - 1, symbol);
        samples.release(end - d_history);

        const int index = d_symbol;
        d_symbol = (d_symbol + 1) % d_grid.period();
        d_next_output = d_start;
        emit(marks, index == 0, d_grid.cp_len(index), d_grid.fft_len() + d_grid.cp_len(d_symbol));
        d_start = d_next_output += d_timing.clock().slew();
        if (index == 0)
            d_due = d_last_frame + d_frame_samples * stretch();
        if (d_symbol == 0) {
            d_due = d_start;
            d_search_from = end - d_grid.cp_len(0);
            d_state = state::checking;
            d_expected = true;
            d_moved = false;
        }
        return true;
    }

    bool emit(sync_marks& marks, bool frame_start, int prefix, double until_next)
    {
        marks = { frame_start, std::exchange(d_lost, 0), d_next_output - prefix };
        watch(std::llround(d_next_output));
        d_next_output += until_next * stretch();
        return true;
    }

    void watch(int64_t now)
    {
        const double timeout = std::max(8 * d_frame_samples, 0.01 * d_grid.samp_rate());
        if (static_cast<double>(now - d_last_frame) > timeout)
            set_locked(false);
        const auto report_period =
            static_cast<int64_t>(std::clamp(0.1 * d_grid.samp_rate(), 5e4, 1e9));
        const int64_t first = now - input_diagnosis::look_len;
        if (now >= d_next_look && first >= samples.begin() && now <= samples.end()) {
            d_diagnosis.look(samples, first);
            d_next_look = now + report_period / 64;
            ++d_looks;
        }
        if (d_looks < 8 || now < d_reported + report_period)
            return;
        status.problem = d_diagnosis.verdict(status.frames > d_frames_reported);
        d_frames_reported = status.frames;
        d_reported = now;
        d_looks = 0;
        ++status_revision;
    }

    void set_locked(bool locked)
    {
        status.cfo_hz = d_carrier ? d_carrier->mixer().frequency * d_grid.samp_rate() : 0;
        status.clock_ppm = (stretch() - 1) * 1e6;
        if (locked == std::exchange(status.locked, locked))
            return;
        if (locked)
            status.problem.clear();
        ++status_revision;
    }

    ofdm_grid d_grid;
    double d_frame_samples;
    double d_symbol_len; //!< the mean, with prefix
    preamble d_preamble;
    demodulator d_demodulator;
    frame_timing d_timing;
    int d_history; //!< samples kept behind the one in use

public:
    sample_buffer samples;
    sync_status status;
    uint64_t status_revision = 0;

private:
    state d_state = state::searching;
    std::optional<carrier_loop> d_carrier;
    std::optional<carrier_loop> d_candidate; //!< a new transmitter, not yet confirmed
    int64_t d_search_from = 0;
    sample_time d_start = 0; //!< of the frame being checked, or of its next symbol
    sample_time d_due = 0;   //!< of the frame that would follow the last without a gap
    sample_time d_last_frame = 0;
    sample_time d_clock_time = 0; //!< up to which the clock loop has been moved on
    sample_time d_next_output;
    bool d_expected = false; //!< d_start is in step with the frames before
    bool d_moved = false;    //!< d_start has had its one correction
    int d_symbol = 0;
    uint64_t d_lost = 0;

    input_diagnosis d_diagnosis;
    int64_t d_next_look = 0;
    int64_t d_reported = 0;
    uint64_t d_frames_reported = 0;
    int d_looks = 0;
};

synchronizer::synchronizer(const ofdm_grid& frame_grid, std::optional<double> max_offset)
    : d_engine(std::make_unique<engine>(frame_grid, checked_offset(frame_grid, max_offset)))
{}

synchronizer::~synchronizer() = default;

size_t synchronizer::push(const gr_complex* samples, size_t count)
{
    return d_engine->samples.push(samples, count);
}

bool synchronizer::pop(gr_complex* symbol, sync_marks& marks)
{
    const flush_denormals scope;
    return d_engine->pop(symbol, marks);
}

void synchronizer::skip(int64_t samples)
{
    require(samples >= 0, "samples is ", samples, ": a loss cannot be negative");
    if (samples > 0)
        d_engine->skip(samples);
}

void synchronizer::reset() { d_engine->reset(); }
int64_t synchronizer::place() const { return d_engine->samples.end(); }
const sync_status& synchronizer::status() const { return d_engine->status; }
uint64_t synchronizer::status_revision() const { return d_engine->status_revision; }

} // namespace gr::chanpred::kernel

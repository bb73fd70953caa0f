// SPDX-License-Identifier: GPL-3.0-or-later
#include "input_diagnosis.h"
#include "joint_preamble.h"
#include "kernel/common/receive_antennas.h"
#include "kernel/tracking/carrier_loop.h"
#include "kernel/tracking/lock_monitor.h"
#include "kernel/tracking/loss_audit.h"
#include "kernel/tracking/timing_tracker.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/synchronizer.h>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

constexpr const char* time_conflict = "the frames contradict the radio's rx_time tags, so "
                                      "lost_symbols is wrong: check the driver and the sample rate";

double checked_offset(const ofdm_grid& grid, std::optional<double> max_offset)
{
    const double offset =
        max_offset.value_or(std::max(grid.samp_rate() / 8, 4 * grid.carrier_spacing()));
    require(offset >= 0 && offset <= grid.samp_rate() / 2, "max_offset is ", offset,
            " Hz: it must be from 0 to half the sample rate");
    return offset;
}

bool has_steady_pilot_at_dc(const ofdm_grid& grid)
{
    complex128 sum = 0;
    double magnitudes = 0;
    for (int symbol = 0; symbol < grid.period(); ++symbol)
        for (size_t i = 0; i < grid.pilot_bins(symbol).size(); ++i)
            if (grid.pilot_bins(symbol)[i] == grid.fft_len() / 2) {
                sum += grid.pilot_values(symbol)[i];
                magnitudes += std::abs(grid.pilot_values(symbol)[i]);
            }
    return std::abs(sum) > std::max(0.5 * magnitudes, 0.25 * grid.period());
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
    engine(const ofdm_grid& grid, double max_offset, int antennas)
        : d_grid(grid),
          d_pilot_at_dc(has_steady_pilot_at_dc(grid)),
          d_frame_samples(samples_per_frame(grid)),
          d_symbol_len(d_frame_samples / grid.period()),
          d_preamble(grid, max_offset, antennas),
          d_demodulator(grid.fft_len()),
          d_timing(grid.fft_len(), *std::min_element(grid.cp_lens().begin(), grid.cp_lens().end())),
          d_history(2 * d_preamble.stride() + 2 * input_diagnosis::look_len),
          samples(antennas, 4 * (d_history + d_preamble.reach()) + 8192, grid.fft_len()),
          d_next_output(grid.cp_len(0)),
          d_diagnoses(antennas),
          d_heard(antennas)
    {
        status.antenna_shares.resize(antennas);
    }

    bool pop(gr_complex* const* symbols, sync_marks& marks)
    {
        for (;;) {
            const sample_time empty_until =
                d_state == state::in_frame ? d_start : static_cast<sample_time>(d_search_from);
            if (d_state != state::checking && d_symbol == 0 &&
                d_next_output + d_symbol_len / 2 < empty_until) {
                for (size_t antenna = 0; antenna < samples.size(); ++antenna)
                    std::fill_n(symbols[antenna], d_grid.fft_len(), 0);
                return emit(marks, false, d_grid.cp_len(0), d_symbol_len);
            }
            if (d_state == state::in_frame)
                return next_in_frame(symbols, marks);
            if (!(d_state == state::searching ? search() : check()))
                return false;
        }
    }

    void skip(int64_t count)
    {
        samples.skip(count);
        d_audit.claim_loss();
        start_search(samples.end());
        const sample_time period = d_symbol_len * stretch();
        const auto missed = static_cast<uint64_t>(std::max<sample_time>(
            0, std::ceil((static_cast<sample_time>(samples.end()) - d_next_output) / period)));
        d_next_output += static_cast<sample_time>(missed) * period;
        d_lost += missed;
        status.lost_symbols += missed;
    }

    bool trusts_losses() const { return d_audit.trusted(); }

    void reset()
    {
        d_carrier.reset();
        d_break = sync_break::none;
        d_audit = {};
        d_lock.restart();
        d_cut_short = false;
        samples.forget_dc();
        samples.keep_dc(false);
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
        d_candidate.reset();
        d_fresh = false;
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
            d_candidate = { { seen->frequency, 0, seen->start }, sync_break::frequency };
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
        if (!d_preamble.check(samples, d_start,
                              d_candidate ? d_candidate->mixer : d_carrier->mixer(), clock_error))
            start_search(d_search_from);
        else if (d_candidate)
            acquire(d_candidate->mixer, d_candidate->cause);
        else if (d_fresh || follows_on())
            accept_frame();
        return true;
    }

    //! Starts every loop from the frame at hand, as a cold receiver would.
    void acquire(const oscillator& mixer, sync_break cause)
    {
        const double clock_error = cause == sync_break::frequency ? 0 : stretch() - 1;
        if (d_carrier) {
            d_break = cause;
            d_carrier->restart(mixer.frequency, mixer.time);
        } else
            d_carrier.emplace(mixer.frequency, mixer.time, d_symbol_len);
        d_start += d_timing.acquire(d_preamble.response(), clock_error);
        d_last_frame = d_clock_time = d_start;
        d_fresh = true;
        d_candidate.reset();
    }

    //! False if the frame must be checked again, in another window or as a new candidate.
    bool follows_on()
    {
        d_timing.clock().elapse(
            static_cast<double>(std::max<sample_time>(d_start - d_clock_time, 0)));
        d_clock_time = std::max(d_clock_time, d_start);
        if (!std::exchange(d_moved, true))
            if (const int jump = d_timing.find_jump(d_preamble.response(), d_expected)) {
                d_start += jump;
                return false;
            }

        d_verdict = d_carrier->judge(d_preamble.turn(), d_preamble.lag(), d_preamble.growth());
        const double wander =
            2 * pi * d_carrier->deviation() * static_cast<double>(d_start - d_last_frame);
        const sync_break cause =
            d_verdict == carrier_loop::verdict::step
                ? sync_break::frequency
                : d_timing.find_break(d_preamble.response(), d_preamble.noise(), wander);
        audit_gap();
        if (cause == sync_break::none)
            return true;
        d_candidate = { measured_mixer(), cause };
        return false;
    }

    void audit_gap()
    {
        const auto gap = static_cast<double>((d_start - d_due) / stretch());
        const double tolerance = d_timing.clock().tolerance();
        const bool in_step = std::abs(std::remainder(gap, d_frame_samples)) <= tolerance;
        const bool adjacent = std::abs(gap) <= tolerance;
        if (d_audit.contradicted_by(in_step, adjacent)) {
            ++status.time_conflicts;
            status.problem = time_conflict;
            ++status_revision;
            d_break = sync_break::timing;
        }
        // No sender overlaps its frames, or leaves one unfinished: samples were dropped.
        // A fade also spoils the lock, but leaves the frames in step.
        if (gap < -tolerance - 1 || (d_cut_short && !in_step))
            d_break = sync_break::timing;
        // Many senders begin each burst with a new phase. The loops are still right.
        // But whole frames that are missing before a weak one were most likely lost in a fade.
        const bool paused = !adjacent && !d_lock.lost() && (!in_step || d_preamble.noise() < 0.03);
        if (d_break == sync_break::none && paused && d_timing.has_turned())
            d_break = sync_break::channel;
    }

    //! The turn between the words wraps within a carrier spacing, so both readings are tried.
    oscillator measured_mixer()
    {
        const double nearer = d_carrier->frequency_of(d_preamble.turn(), d_preamble.lag());
        const double further =
            nearer - std::copysign(1.0, std::arg(d_preamble.turn())) / d_preamble.lag();
        const int64_t now = std::llround(d_start);
        // Interference between the carriers biased the first reading, so each is taken again.
        const auto noise_and_frequency = [&](double frequency) {
            d_preamble.check(samples, d_start, { frequency, 0, now }, 0);
            const double rest = std::arg(d_preamble.turn()) / (2 * pi * d_preamble.lag());
            return std::pair(d_preamble.noise(), frequency + rest);
        };
        const auto at_further = noise_and_frequency(further);
        const auto at_nearer = noise_and_frequency(nearer);
        return { std::min(at_further, at_nearer).second, 0, now };
    }

    void accept_frame()
    {
        const double symbols = std::max<double>(
            static_cast<double>(d_start - d_last_frame) / d_symbol_len, d_grid.period());
        if (std::exchange(d_fresh, false) || d_verdict == carrier_loop::verdict::drift)
            d_carrier->measure(d_preamble.turn(), d_preamble.lag(), symbols);
        d_start += d_timing.track(d_preamble.response(), symbols);
        d_last_frame = d_start;
        d_state = state::in_frame;
        ++status.frames;
        // With no frequency offset to part them, a pilot at DC would be removed as an offset.
        samples.keep_dc(d_pilot_at_dc &&
                        std::abs(d_carrier->mixer().frequency) * d_grid.fft_len() < 0.01);
        for (size_t antenna = 0; antenna < samples.size(); ++antenna) {
            const double share = d_preamble.shares()[antenna];
            double& mean = status.antenna_shares[antenna];
            mean += (share - mean) / static_cast<double>(std::min<uint64_t>(status.frames, 32));
            d_heard[antenna] = d_heard[antenna] || share > 0;
        }
        if (d_break != sync_break::none) {
            ++status.breaks;
            d_lock.restart();
        }
        set_locked(true);
    }

    bool next_in_frame(gr_complex* const* symbols, sync_marks& marks)
    {
        const int64_t end = d_demodulator.end_of(d_start);
        if (!samples.reaches(end))
            return false;
        d_carrier->advance(end - d_grid.fft_len());
        for (size_t antenna = 0; antenna < samples.size(); ++antenna)
            d_demodulator.run(samples[antenna], d_start, d_carrier->mixer(), stretch() - 1,
                              symbols[antenna]);
        const int index = d_symbol;
        if (index == d_grid.period() - 1) {
            // The symbol before reaches into the start of the prefix.
            const int prefix = std::max(d_grid.cp_len(index) * 3 / 4, 1);
            double coherence = 0;
            for (size_t antenna = 0; antenna < samples.size(); ++antenna)
                coherence += d_preamble.shares()[antenna] *
                             d_demodulator.prefix_coherence(samples[antenna], d_start, prefix);
            d_lock.measure(coherence, 1.0 / prefix);
            const double clean = 1 - d_preamble.noise();
            d_cut_short = d_lock.lost() && clean > 0.85 && coherence < clean * clean / 4;
            status.lock_quality = d_lock.quality();
        }
        samples.release(end - d_history);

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
        if (frame_start && d_break != sync_break::none)
            marks.break_cause = name_of(std::exchange(d_break, sync_break::none));
        status.dc_steps = samples.dc_steps();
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
            for (size_t antenna = 0; antenna < samples.size(); ++antenna)
                d_diagnoses[antenna].look(samples[antenna], first);
            d_next_look = now + report_period / 64;
            ++d_looks;
        }
        if (d_looks < 8 || now < d_reported + report_period)
            return;
        status.problem = diagnose();
        d_reported = now;
        d_looks = 0;
        ++status_revision;
    }

    std::string diagnose()
    {
        std::string problems;
        for (size_t antenna = 0; antenna < samples.size(); ++antenna) {
            const std::string problem = d_diagnoses[antenna].verdict(d_heard[antenna]);
            d_heard[antenna] = false;
            if (samples.size() == 1)
                problems = problem;
            else if (!problem.empty())
                problems += text(problems.empty() ? "" : ". ", "antenna ", antenna, ": ", problem);
        }
        return problems;
    }

    void set_locked(bool locked)
    {
        status.cfo_hz = d_carrier ? d_carrier->mixer().frequency * d_grid.samp_rate() : 0;
        status.clock_ppm = (stretch() - 1) * 1e6;
        if (locked == std::exchange(status.locked, locked))
            return;
        if (locked && status.problem != time_conflict)
            status.problem.clear();
        ++status_revision;
    }

    ofdm_grid d_grid;
    bool d_pilot_at_dc;
    double d_frame_samples;
    double d_symbol_len; //!< the mean, with prefix
    joint_preamble d_preamble;
    demodulator d_demodulator;
    timing_tracker d_timing;
    int d_history; //!< samples kept behind the one in use

public:
    antenna_buffers samples;
    sync_status status;
    uint64_t status_revision = 0;

private:
    state d_state = state::searching;
    std::optional<carrier_loop> d_carrier;
    struct candidate {
        oscillator mixer;
        sync_break cause;
    };
    std::optional<candidate> d_candidate; //!< a new reference, not yet confirmed
    carrier_loop::verdict d_verdict = carrier_loop::verdict::drift;
    sync_break d_break = sync_break::none; //!< to mark on the next frame
    lock_monitor d_lock{ 1 };              //!< of each frame's last prefix
    loss_audit d_audit;
    int64_t d_search_from = 0;
    sample_time d_start = 0; //!< of the frame being checked, or of its next symbol
    sample_time d_due = 0;   //!< of the frame that would follow the last without a gap
    sample_time d_last_frame = 0;
    sample_time d_clock_time = 0; //!< up to which the clock loop has been moved on
    sample_time d_next_output;
    bool d_expected = false;  //!< d_start is in step with the frames before
    bool d_moved = false;     //!< d_start has had its one correction
    bool d_fresh = false;     //!< the loops have just been started from this frame
    bool d_cut_short = false; //!< the last frame began well, and did not end where it should
    int d_symbol = 0;
    uint64_t d_lost = 0;

    std::deque<input_diagnosis> d_diagnoses;
    std::vector<bool> d_heard; //!< which antennas have had a frame since the last report
    int64_t d_next_look = 0;
    int64_t d_reported = 0;
    int d_looks = 0;
};

synchronizer::synchronizer(const ofdm_grid& frame_grid,
                           std::optional<double> max_offset,
                           int antennas)
    : d_engine(std::make_unique<engine>(
          frame_grid, checked_offset(frame_grid, max_offset), checked_receive_antennas(antennas)))
{}

synchronizer::~synchronizer() = default;

size_t synchronizer::push(const gr_complex* samples, size_t count)
{
    require(antennas() == 1, "push() is for one antenna: use push_all()");
    return push_all(&samples, count);
}

size_t synchronizer::push_all(const gr_complex* const* samples, size_t count)
{
    return d_engine->samples.push(samples, count);
}

bool synchronizer::pop(gr_complex* symbol, sync_marks& marks)
{
    require(antennas() == 1, "pop() is for one antenna: use pop_all()");
    return pop_all(&symbol, marks);
}

bool synchronizer::pop_all(gr_complex* const* symbols, sync_marks& marks)
{
    const flush_denormals scope;
    return d_engine->pop(symbols, marks);
}

void synchronizer::skip(int64_t samples)
{
    require(samples >= 0, "samples is ", samples, ": a loss cannot be negative");
    if (samples > 0)
        d_engine->skip(samples);
}

int synchronizer::antennas() const { return static_cast<int>(d_engine->samples.size()); }
void synchronizer::reset() { d_engine->reset(); }
bool synchronizer::trusts_losses() const { return d_engine->trusts_losses(); }
int64_t synchronizer::place() const { return d_engine->samples.end(); }
const sync_status& synchronizer::status() const { return d_engine->status; }
uint64_t synchronizer::status_revision() const { return d_engine->status_revision; }

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "grid_tracker.h"
#include <utility>

namespace gr::chanpred::kernel {

grid_tracker::grid_tracker(const ofdm_grid& grid, const pilot_pattern& pattern)
    : d_grid(grid),
      d_pattern(pattern),
      d_timing_stride(std::clamp(static_cast<int>(grid.symbol_rate() / 50), 1, 16)),
      d_demodulator(grid.fft_len()),
      d_carrier(0, 0, pattern.symbol_len),
      d_meter(grid.fft_len(), pattern),
      d_profile(grid.fft_len()),
      d_finder(grid.fft_len(), pattern),
      d_carriers(grid.fft_len()),
      d_response(grid.fft_len()),
      d_gains(pattern.swept_bins.size()),
      d_previous_gains(pattern.swept_bins.size()),
      d_latest(grid.fft_len())
{}

void grid_tracker::acquire(const sample_buffer& samples,
                           symbol_cursor first,
                           double frequency,
                           int symbols)
{
    const int lead = d_pattern.prefix / 4;
    first.start -= lead;
    const int64_t now = std::llround(first.start);
    const double span = symbols * d_pattern.symbol_len;
    // That of a line's slope through timings that scatter by half a sample.
    const double deviation = std::min(0.5 * std::sqrt(12.0 / symbols) / span, 100e-6);
    d_cursor = first;
    d_carrier = carrier_loop(frequency, now, d_pattern.symbol_len);
    d_clock = clock_loop(rough_clock_error(samples, symbols), deviation);

    d_cursor = first;
    d_survey.centre = lead;
    d_profile.forget();
    d_finder.forget();
    d_meter.forget();
    begin_sweeps();
    d_untimed = d_timings = 0;
    d_settling = true;
    symbol_cursor nominal{ first.symbol, 0 };
    for (int symbol = 0; symbol < symbols && samples_needed() <= samples.reached(); ++symbol) {
        step(samples, d_carriers.data());
        nominal.advance(d_grid);
    }
    d_settling = false;

    d_cursor = { first.symbol,
                 d_cursor.start + d_clock.pending() - nominal.start * (1 + clock_error()) };
    d_clock = clock_loop(clock_error(), deviation);
    d_carrier = carrier_loop(frequency + d_meter.mean_error(), now, d_pattern.symbol_len,
                             static_cast<double>(symbols) / d_pattern.sweep);
    d_gate = {};
    d_survey = d_finder.find(d_profile, d_meter.still(), 0.003);
    move_window(placement());
    d_untimed = d_unsurveyed = 0;
    d_break = sync_break::none;
    reassure();
}

// An unknown clock would smear a sweep's response, so this follows the pilots of single symbols.
double grid_tracker::rough_clock_error(const sample_buffer& samples, int symbols)
{
    d_clock = clock_loop(0, 100e-6);
    d_profile.forget();
    bool has_profile = false;
    for (int symbol = 0; symbol < symbols && samples_needed() <= samples.reached(); ++symbol) {
        if (d_pattern.of(d_cursor.symbol).size() >= 2) {
            demodulate(samples, d_carriers.data());
            begin_sweeps();
            gather_pilots(d_carriers.data());
            if (limit_response()) {
                d_profile.look(d_response.data());
                if (std::exchange(has_profile, true))
                    d_clock.measure(d_profile.nearest_match(d_clock.pending()).late);
                d_profile.learn(d_clock.pending(), symbols);
            }
        }
        if (has_profile)
            d_clock.elapse(d_pattern.symbol_len);
        advance();
    }
    return clock_error();
}

int64_t grid_tracker::oldest_needed() const
{
    return d_previous_start.value_or(std::llround(d_cursor.start)) - 2 * d_pattern.prefix -
           d_grid.fft_len();
}

void grid_tracker::demodulate(const sample_buffer& samples, gr_complex* carriers)
{
    d_demodulator.run(samples, d_cursor.start, d_carrier.mixer(), clock_error(), carriers);
}

void grid_tracker::advance()
{
    d_cursor.advance(d_grid, clock_error());
    d_cursor.start += d_clock.slew();
}

void grid_tracker::begin_sweeps()
{
    std::fill(d_latest.begin(), d_latest.end(), 0);
    std::fill(d_previous_gains.begin(), d_previous_gains.end(), 0);
    d_swept = 0;
    d_previous_start.reset();
}

void grid_tracker::skip_to(int64_t place)
{
    const uint64_t before = d_cursor.symbol;
    const sample_time cycle_len = d_pattern.cycle * d_pattern.symbol_len * (1 + clock_error());
    const sample_time cycles = std::floor((place - d_cursor.start) / cycle_len);
    if (cycles > 0)
        d_cursor = { before + static_cast<uint64_t>(cycles) * d_pattern.cycle,
                     d_cursor.start + cycles * cycle_len };
    while (d_cursor.start < static_cast<sample_time>(place))
        d_cursor.advance(d_grid, clock_error());
    d_untimed += static_cast<double>(d_cursor.symbol - before);
    begin_sweeps();
}

sync_break grid_tracker::step(const sample_buffer& samples, gr_complex* carriers)
{
    const sync_break cause = std::exchange(d_break, sync_break::none);
    const int64_t start = std::llround(d_cursor.start);
    if (!d_settling)
        d_carrier.advance(start);
    demodulate(samples, carriers);
    gather_pilots(carriers);
    // Prefixes are measured a symbol late, so that no sample beyond this symbol is needed.
    if (d_previous_start) {
        d_meter.add_prefix(samples, *d_previous_start + d_survey.centre, frequency());
        if (d_settling)
            d_finder.learn(samples, *d_previous_start, frequency());
    }
    ++d_untimed;
    ++d_unsurveyed;
    if (++d_swept == d_pattern.sweep)
        end_sweep(samples);
    d_previous_start = start;
    advance();

    constexpr double survey_interval = 200; // symbols
    if (!d_settling && d_unsurveyed >= survey_interval && d_cursor.symbol % d_pattern.cycle == 0)
        keep_paths_inside();
    return cause;
}

void grid_tracker::gather_pilots(const gr_complex* carriers)
{
    for (const auto& pilot : d_pattern.of(d_cursor.symbol))
        d_latest[pilot.bin] = carriers[pilot.bin] * pilot.inverse;
}

// Pilots that an interferer has hit are cut down to size. False if there are none at all.
bool grid_tracker::limit_response()
{
    double sum = 0;
    double count = 0;
    for (size_t i = 0; i < d_gains.size(); ++i) {
        d_gains[i] = std::exchange(d_latest[d_pattern.swept_bins[i]], 0);
        sum += std::sqrt(std::norm(complex128(d_gains[i])));
        count += d_gains[i] != 0.0F;
    }
    const bool heard = sum > 1e-30;
    const auto scale = static_cast<float>(heard ? count / sum : 0);
    constexpr float largest = 3; // times the mean
    for (size_t i = 0; i < d_gains.size(); ++i) {
        if (const float power = std::norm(d_gains[i] * scale); power > largest * largest)
            d_gains[i] *= largest / std::sqrt(power);
        d_response[d_pattern.swept_bins[i]] = d_gains[i] * scale;
    }
    return heard;
}

void grid_tracker::end_sweep(const sample_buffer& samples)
{
    d_swept = 0;
    const bool heard = limit_response();
    repetition pilots;
    pilots.add(d_previous_gains.data(), d_gains.data(), static_cast<int>(d_gains.size()));
    d_previous_gains = d_gains;
    const auto prefixes = d_meter.steer(d_carrier, pilots, std::llround(d_cursor.start));
    if (prefixes.stepped)
        d_break = sync_break::frequency;
    if (d_previous_start)
        d_prefix_lock.measure(prefixes.coherence, prefixes.deviation);
    d_abrupt = d_abrupt || !d_meter.still() || std::abs(pilots.coherence()) < 0.6;
    if (pilots.earlier > 0 && d_meter.still())
        d_pilot_lock.measure(std::abs(pilots.coherence()), 0.3 / std::sqrt(pilots.count));

    constexpr double early_timings = 32;
    if (!heard || (d_timings > early_timings && d_untimed < d_timing_stride && !d_profile_poor))
        return;
    measure_timing(pilots.later);
    if (d_previous_start && !d_settling && !d_profile_jumped)
        d_finder.learn(samples, *d_previous_start, frequency());
}

void grid_tracker::measure_timing(double energy)
{
    const double symbols = std::exchange(d_untimed, 0);
    d_profile.look(d_response.data());
    if (d_timings++ > 0) {
        d_clock.elapse(symbols * d_pattern.symbol_len);
        const delay_profile::match near = d_profile.nearest_match(d_clock.pending());
        const double strength = d_profile.strength_at(d_clock.pending());
        d_profile_poor = !d_settling && strength < d_profile_lock.quality() / 2;
        d_profile_lock.measure(strength);
        // Slow fading can leave only a path that looks like another, but it takes its time.
        d_profile_jumped =
            d_profile_poor && d_abrupt &&
            d_profile.best_match().strength > std::max(3 * strength, d_profile_lock.quality() / 2);
        if (d_profile_jumped)
            return;
        d_abrupt = d_abrupt && d_profile_poor;
        d_sound_frequency = frequency();
        const double error = near.late - d_clock.pending();
        d_clock.measure(d_clock.pending() +
                        (d_settling ? error : d_gate.credible(error, energy, symbols)));
    }
    d_profile.learn(d_clock.pending(), std::max(4000 / std::max(symbols, 1.0), 64.0));
}

// A little room before the first path, for one that is in a fade now. More would cost the
// estimators behind, whose work and noise grow with the longest delay.
int grid_tracker::placement() const
{
    const double prefix = d_pattern.prefix;
    const auto [first, last] = d_survey.paths;
    const double room = std::max(std::clamp(prefix / 8, 1.0, 8.0), prefix / 128);
    const double lead = std::clamp((prefix - (last - first)) / 2, 0.0, room);
    return static_cast<int>(std::lround(std::min<double>(first - lead, d_survey.centre)));
}

void grid_tracker::move_window(int samples)
{
    d_cursor.start += samples;
    d_profile.move(samples);
    d_finder.move(samples);
    d_survey = { { d_survey.paths.first - samples, d_survey.paths.last - samples },
                 std::min(d_survey.centre - samples, d_pattern.prefix) };
    begin_sweeps();
}

// A move is a break, so only a path that matters is worth one.
void grid_tracker::keep_paths_inside()
{
    d_unsurveyed = 0;
    d_survey = d_finder.find(d_profile, d_meter.still(), 0.02);
    const auto [first, last] = d_survey.paths;
    const int move = placement();
    const bool fits = last - first <= d_pattern.prefix;
    if (fits && (first < -1 || last > d_pattern.prefix + 1) && move != 0) {
        move_window(move);
        d_break = sync_break::timing;
    }
}

bool grid_tracker::in_doubt() const
{
    return d_prefix_lock.lost() || d_pilot_lock.lost() || d_profile_lock.lost();
}

sync_break grid_tracker::compare(const symbol_cursor& found, double frequency) const
{
    // A smaller step passes for fading, unless it has spoilt the delay profile too.
    const double known_frequency = d_profile_jumped ? d_sound_frequency : this->frequency();
    const double spacings = std::abs(frequency - known_frequency) * d_grid.fft_len();
    if (spacings > (d_profile_jumped ? 0.1 : 0.25))
        return sync_break::frequency;
    symbol_cursor own = d_cursor;
    while (own.start < found.start - d_pattern.symbol_len / 2 - d_survey.centre)
        own.advance(d_grid, clock_error());
    const auto delay = static_cast<double>(found.start - own.start);
    const double slack = 4 + d_pattern.prefix / 16.0;
    const bool known = delay > std::min(d_survey.paths.first, 0.0) - slack &&
                       delay < std::max<double>(d_survey.paths.last, d_pattern.prefix) + slack;
    return known && !d_profile_jumped && own.symbol % d_pattern.cycle == found.symbol
               ? sync_break::none
               : sync_break::timing;
}

void grid_tracker::reassure()
{
    d_prefix_lock.restart();
    d_pilot_lock.restart();
    d_profile_lock.restart();
    d_profile_poor = d_profile_jumped = d_abrupt = false;
}

} // namespace gr::chanpred::kernel

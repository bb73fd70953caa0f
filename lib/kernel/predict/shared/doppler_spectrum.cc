// SPDX-License-Identifier: GPL-3.0-or-later
#include "doppler_spectrum.h"
#include <algorithm>
#include <gnuradio/fft/window.h>
#include <numeric>

namespace gr::chanpred::kernel {

namespace {

CHANPRED_VECTORISED void filter_ring(const pack* ring,
                                     uint64_t size,
                                     uint64_t rows,
                                     const gr_complex* taps,
                                     uint64_t count,
                                     pack& filtered)
{
    pack sum;
    for (uint64_t age = 0; age < count; ++age)
        add_product(sum, ring[(rows - 1 - age) & (size - 1)], taps[age]);
    filtered = sum;
}

//! Windows a frame in place and returns its power, summed over lanes.
CHANPRED_VECTORISED float window_frame(pack* rows, const float* window, int count, bool remove_mean)
{
    pack mean;
    floats power{};
    float area = 0;
    for (int n = 0; n < count; ++n) {
        add_product(mean, rows[n], window[n]);
        power += window[n] * (rows[n].re * rows[n].re + rows[n].im * rows[n].im);
        area += window[n];
    }
    const float share = remove_mean ? 1 / area : 0;
    for (int n = 0; n < count; ++n) {
        rows[n].re = window[n] * (rows[n].re - share * mean.re);
        rows[n].im = window[n] * (rows[n].im - share * mean.im);
    }
    return lane_sum(power) / area;
}

} // namespace

doppler_spectrum::doppler_spectrum(int columns)
    : d_watched(std::min(columns, lanes)),
      d_levels(level_count),
      d_fft(frame)
{
    const int count = static_cast<int>(d_watched.size());
    for (int i = 0; i < count; ++i)
        d_watched[i] = (2 * i + 1) * columns / (2 * count);
    for (int i = 0; i < frame; ++i)
        d_window[i] = static_cast<float>(std::pow(std::sin(pi * (i + 0.5) / frame), 2));
    const std::vector<float> taper = gr::fft::window::kaiser(taps, 4.5);
    for (int i = 0; i < taps; ++i) {
        const double angle = pi * (i - (taps - 1) / 2.0) / decimation;
        d_low_pass[i] = static_cast<float>(taper[i] * std::sin(angle) / angle);
    }
    const gr_complex gain = std::accumulate(d_low_pass.begin(), d_low_pass.end(), gr_complex{});
    for (gr_complex& tap : d_low_pass)
        tap /= gain;
    d_tuned_pass = d_low_pass;
    d_lines.reserve(size_t{ frame } * level_count);
    d_floor_bins.reserve(frame);
}

void doppler_spectrum::add(const gr_complex* gains)
{
    pack row;
    for (int i = 0; i < static_cast<int>(d_watched.size()); ++i)
        row.set(i, gains[d_watched[i]]);
    // Once the averages are long, one more frame changes little.
    d_unsummarised = feed(0, row) || d_unsummarised;
    const uint64_t rows = d_levels[0].rows;
    if (d_unsummarised && (rows < 16 * frame || rows % (frame / 2) == 0)) {
        d_unsummarised = false;
        summarise();
        retune();
    }
}

bool doppler_spectrum::feed(int depth, const pack& row)
{
    level& here = d_levels[depth];
    here.history[here.rows++ % frame] = row;

    // The levels take turns, so that no one row pays for them all.
    const uint64_t hop = depth == 0 ? frame / 2 : frame / 4;
    const bool due = here.rows <= frame ? here.rows % 16 == 0 && (depth == 0 || here.rows > 16)
                                        : (here.rows + depth + 1) % hop == 0;
    if (due)
        analyse(depth);
    if (here.rows < taps || here.rows % decimation != 0 || depth + 1 == level_count)
        return due;
    pack filtered;
    filter_ring(here.history.data(), frame, here.rows,
                depth == 0 ? d_tuned_pass.data() : d_low_pass.data(), taps, filtered);
    if (depth > 0 || d_tuning == 0)
        return feed(depth + 1, filtered) || due;
    const double turns = static_cast<double>(here.rows % frame) * d_tuning / frame;
    pack centred;
    add_product(centred, filtered, gr_complex(std::polar(1.0, -2 * pi * turns)));
    return feed(depth + 1, centred) || due;
}

void doppler_spectrum::analyse(int depth)
{
    level& source = d_levels[depth];
    const int length = static_cast<int>(std::min<uint64_t>(source.rows, frame));
    std::array<float, frame> window{};
    for (int i = 0; i < length; ++i)
        window[i] = d_window[(2 * i + 1) * frame / (2 * length)];
    const auto columns = static_cast<double>(d_watched.size());
    const double scale =
        1 / (columns * std::inner_product(window.begin(), window.end(), window.begin(), 0.0));

    std::array<pack, frame> rows;
    std::rotate_copy(source.history.begin(),
                     source.history.begin() + (source.rows - length) % frame, source.history.end(),
                     rows.begin());
    // A static part would hide the moving one that sets the band.
    const float power =
        window_frame(rows.data(), window.data(), frame, depth == 0 || d_tuning == 0);
    std::array<float, frame> periodogram{};
    gr_complex* samples = d_fft.get_inbuf();
    const gr_complex* bins = d_fft.get_outbuf();
    for (int lane = 0; lane < static_cast<int>(d_watched.size()); ++lane) {
        for (int n = 0; n < frame; ++n)
            samples[n] = rows[n].get(lane);
        d_fft.execute();
        for (int bin = 0; bin < frame; ++bin)
            periodogram[bin] += std::norm(bins[bin]);
    }
    std::rotate(periodogram.begin(), periodogram.begin() + frame / 2, periodogram.end());

    // When the terminal slows down, the average must not keep the old Doppler alive.
    double before = 0;
    double now = 0;
    for (int bin = 0; bin < frame; ++bin)
        if (std::abs(bin - frame / 2) >= frame / 16) {
            before += source.density[bin];
            now += periodogram[bin] * scale;
        }
    const int memory = d_watched.size() >= 4 ? 12 : 32;
    const bool faded = now < before / (3 + 12 / columns);
    if (faded && source.frames > 2)
        for (int deeper = depth; deeper < level_count; ++deeper)
            d_levels[deeper].averages_from = d_levels[deeper].rows + frame;
    source.frames = source.rows <= source.averages_from ? 1 : std::min(source.frames + 1, memory);
    for (int bin = 0; bin < frame; ++bin)
        source.density[bin] += (periodogram[bin] * scale - source.density[bin]) / source.frames;
    source.power += (power / columns - source.power) / source.frames;
}

void doppler_spectrum::retune()
{
    const doppler_band& band = d_summary.band;
    const double offset = std::abs(band.centre - static_cast<double>(d_tuning) / frame);
    if (d_levels[0].rows < frame || offset < std::max(1.2 * band.half_width, 0.8 / frame))
        return;
    d_tuning = static_cast<int>(std::lround(band.centre * frame));
    for (int i = 0; i < taps; ++i)
        d_tuned_pass[i] =
            d_low_pass[i] * gr_complex(std::polar(1.0, 2 * pi * i * d_tuning / frame));
    std::fill(d_levels.begin() + 1, d_levels.end(), level{});
}

double doppler_spectrum::independent_looks(const level& source) const
{
    return static_cast<double>(d_watched.size()) * (0.5 + 0.5 * source.frames);
}

// The mean of the bins that are too low to hold signal, found by growing from the lowest.
double doppler_spectrum::find_floor()
{
    std::array<double, frame> sorted = d_levels[0].density;
    std::sort(sorted.begin(), sorted.end());
    const double looks = independent_looks(d_levels[0]);
    const double margin = 1.1 + 2.5 / std::sqrt(looks) + 1 / looks;
    int count = frame / 8;
    double sum = std::accumulate(sorted.begin(), sorted.begin() + count, 0.0);
    for (; count < frame && sorted[count] <= margin * sum / count; ++count)
        sum += sorted[count];
    d_floor_bins.clear();
    for (int bin = 0; bin < frame; ++bin)
        if (d_levels[0].density[bin] <= sorted[count - 1])
            d_floor_bins.push_back((bin + frame / 2) % frame);
    return sum / count;
}

// Lists the power above the floor, each frequency from the level that resolves it best.
// Returns the finest resolution reached.
double doppler_spectrum::collect_lines(double floor)
{
    d_lines.clear();
    double rate = 1;
    for (int depth = 0;; ++depth, rate /= decimation) {
        const level& here = d_levels[depth];
        const bool deepest = depth + 1 == level_count || d_levels[depth + 1].frames == 0;
        const double looks = independent_looks(here);
        const double threshold = floor * rate * (1.2 + 4 / std::sqrt(looks) + 6 / looks);
        const int lowest = deepest ? 0 : frame / 16;
        const int highest = depth == 0 ? frame : frame / 4 - 2;
        for (int bin = 0; bin < frame; ++bin) {
            const int offset = bin - frame / 2;
            const int distance = std::abs(depth == 0 ? offset - d_tuning : offset);
            if (distance < lowest || distance > highest || here.density[bin] <= threshold)
                continue;
            d_lines.push_back({ (offset * rate + (depth == 0 ? 0 : d_tuning)) / frame, rate / frame,
                                (here.density[bin] - floor * rate) / frame });
        }
        if (deepest)
            return rate / static_cast<double>(std::min<uint64_t>(here.rows, frame));
    }
}

void doppler_spectrum::summarise()
{
    const double floor = find_floor();
    const double resolution = collect_lines(floor);
    std::sort(d_lines.begin(), d_lines.end(),
              [](const line& a, const line& b) { return a.frequency < b.frequency; });

    double moving = 0;
    double first_moment = 0;
    double second_moment = 0;
    for (const line& each : d_lines) {
        moving += each.power;
        first_moment += each.power * each.frequency;
        second_moment += each.power * each.frequency * each.frequency;
    }
    const auto frequency_below = [&](double share) {
        double left = share * moving;
        for (const line& each : d_lines) {
            if (left <= each.power)
                return each.frequency + each.width * (left / each.power - 0.5);
            left -= each.power;
        }
        return 0.0;
    };
    const double low = frequency_below(0.01);
    const double high = frequency_below(0.99);
    d_summary.band = { (low + high) / 2, std::clamp((high - low) / 2, resolution, 0.5) };
    d_summary.noise = floor;

    // The slowest level that has a whole frame has seen the most fades.
    double power = d_levels[0].power;
    double rate = 1.0 / decimation;
    for (int depth = 1;
         depth < level_count && d_levels[depth].rows >= frame && d_summary.band.edge() < rate / 8;
         ++depth, rate /= decimation)
        power = d_levels[depth].power + floor * (1 - rate);
    d_summary.power = power;

    const double signal = std::max({ power - floor, moving, 1e-300 });
    d_summary.moving_share = moving / signal;
    d_summary.shift = first_moment / signal;
    d_summary.spread =
        std::sqrt(std::max(0.0, second_moment / signal - d_summary.shift * d_summary.shift));
    ++d_revision;
}

} // namespace gr::chanpred::kernel

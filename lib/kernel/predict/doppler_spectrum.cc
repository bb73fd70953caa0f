// SPDX-License-Identifier: GPL-3.0-or-later
#include "doppler_spectrum.h"
#include "kernel/common/simd.h"
#include <algorithm>
#include <numeric>

namespace gr::chanpred::kernel {

doppler_spectrum::doppler_spectrum(int columns)
    : d_watched(std::min(columns, lanes)),
      d_row(d_watched.size()),
      d_fft(frame)
{
    const int count = static_cast<int>(d_watched.size());
    for (int i = 0; i < count; ++i)
        d_watched[i] = (2 * i + 1) * columns / (2 * count);
    for (level& each : d_levels) {
        each.history.resize(d_watched.size() * frame);
        each.sums.resize(d_watched.size());
    }
    for (int i = 0; i < frame; ++i)
        d_window[i] = static_cast<float>(std::pow(std::sin(pi * (i + 0.5) / frame), 2));
    d_lines.reserve(size_t{ frame } * level_count);
}

void doppler_spectrum::add(const gr_complex* gains, const uint8_t* missing)
{
    double measured = 1;
    for (size_t i = 0; i < d_watched.size(); ++i) {
        d_row[i] = gains[d_watched[i]];
        if (missing && missing[d_watched[i]])
            measured -= 1.0 / static_cast<double>(d_watched.size());
    }
    d_measured_share += (measured - d_measured_share) / (4 * frame);
    if (feed(0))
        summarise();
}

bool doppler_spectrum::feed(int depth)
{
    level& here = d_levels[depth];
    for (size_t i = 0; i < d_row.size(); ++i) {
        here.history[i * frame + here.rows % frame] = d_row[i];
        here.sums[i] += d_row[i];
    }
    ++here.rows;

    // The levels take turns, so that no one row pays for them all.
    const uint64_t hop = depth == 0 ? frame / 2 : frame / 4;
    const bool due = here.rows <= frame ? here.rows % 16 == 0 && (depth == 0 || here.rows > 16)
                                        : (here.rows + depth + 1) % hop == 0;
    if (due)
        analyse(here);
    if (here.rows % decimation != 0 || depth + 1 == level_count)
        return due;
    for (size_t i = 0; i < d_row.size(); ++i)
        d_row[i] = std::exchange(here.sums[i], 0.0F) / float{ decimation };
    return feed(depth + 1) || due;
}

void doppler_spectrum::analyse(level& source)
{
    const int length = static_cast<int>(std::min<uint64_t>(source.rows, frame));
    const int oldest = static_cast<int>((source.rows - length) % frame);
    std::array<float, frame> window{};
    for (int i = 0; i < length; ++i)
        window[i] = d_window[(2 * i + 1) * frame / (2 * length)];
    const float area = std::accumulate(window.begin(), window.end(), 0.0F);
    const double energy = std::inner_product(window.begin(), window.end(), window.begin(), 0.0);

    std::array<float, frame> periodogram{};
    double power = 0;
    gr_complex* samples = d_fft.get_inbuf();
    for (size_t i = 0; i < d_row.size(); ++i) {
        const gr_complex* ring = &source.history[i * frame];
        std::rotate_copy(ring, ring + oldest, ring + frame, samples);
        gr_complex mean = 0;
        float windowed_power = 0;
        for (int n = 0; n < frame; ++n) {
            mean += window[n] * samples[n];
            windowed_power += window[n] * std::norm(samples[n]);
        }
        power += windowed_power / area;
        // A static part would hide the moving one that sets the band.
        mean /= area;
        for (int n = 0; n < frame; ++n)
            samples[n] = window[n] * (samples[n] - mean);
        d_fft.execute();
        const gr_complex* bins = d_fft.get_outbuf();
        for (int bin = 0; bin < frame; ++bin)
            periodogram[bin] += std::norm(bins[bin]);
    }

    const auto columns = static_cast<double>(d_row.size());
    const int memory = d_row.size() >= 4 ? 12 : 32;
    source.frames = source.rows <= frame ? 1 : std::min(source.frames + 1, memory);
    for (int bin = 0; bin < frame; ++bin) {
        double& density = source.density[(bin + frame / 2) % frame];
        density += (periodogram[bin] / (energy * columns) - density) / source.frames;
    }
    source.power += (power / columns - source.power) / source.frames;
}

double doppler_spectrum::independent_looks(const level& source) const
{
    return static_cast<double>(d_row.size()) * (0.5 + 0.5 * source.frames);
}

// The mean of the bins that are too low to hold signal, found by growing from the lowest.
double doppler_spectrum::find_floor() const
{
    std::array<double, frame> sorted = d_levels[0].density;
    std::sort(sorted.begin(), sorted.end());
    const double looks = independent_looks(d_levels[0]);
    const double margin = 1.1 + 2.5 / std::sqrt(looks) + 1 / looks;
    int count = frame / 8;
    double sum = std::accumulate(sorted.begin(), sorted.begin() + count, 0.0);
    for (; count < frame && sorted[count] <= margin * sum / count; ++count)
        sum += sorted[count];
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
        const int highest = depth == 0 ? frame / 2 : frame / 4 - 2;
        for (int bin = 0; bin < frame; ++bin) {
            const int offset = bin - frame / 2;
            if (std::abs(offset) < lowest || std::abs(offset) > highest ||
                here.density[bin] <= threshold)
                continue;
            const double angle = depth == 0 ? 0 : pi * offset / frame;
            const double droop = 1 - angle * angle / 3; // of the mean that decimates
            d_lines.push_back({ offset * rate / frame, rate / frame,
                                (here.density[bin] - floor * rate) / (frame * droop) });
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
    d_summary.noise = floor / std::max(d_measured_share, 0.1);

    // The slowest level that has a whole frame has seen the most fades.
    double power = d_levels[0].power;
    double rate = 1.0 / decimation;
    for (int depth = 1;
         depth < level_count && d_levels[depth].rows >= frame && d_summary.band.edge() < rate / 8;
         ++depth, rate /= decimation)
        power = d_levels[depth].power + floor * (1 - rate);
    d_summary.power = power;

    const double signal = std::max({ power - floor, moving, 1e-300 });
    d_summary.shift = first_moment / signal;
    d_summary.spread =
        std::sqrt(std::max(0.0, second_moment / signal - d_summary.shift * d_summary.shift));
    ++d_revision;
}

} // namespace gr::chanpred::kernel

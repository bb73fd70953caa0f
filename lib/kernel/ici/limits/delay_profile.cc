// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_profile.h"
#include "kernel/common/linalg.h"
#include "kernel/common/simd.h"
#include "kernel/ici/model/scaled_energy.h"
#include <algorithm>
#include <numeric>

namespace gr::chanpred::kernel {
namespace {

std::vector<int> widest_stretch(const std::vector<int>& used)
{
    constexpr int widest_hole = 3;
    auto best = std::pair{ used.begin(), used.begin() };
    for (auto first = used.begin(), bin = first; bin != used.end(); ++bin) {
        if (bin != first && *bin - bin[-1] > widest_hole + 1)
            first = bin;
        if (bin + 1 - first > best.second - best.first)
            best = { first, bin + 1 };
    }
    // The middle of a wide band resolves the paths well enough, at a fraction of the cost.
    const std::ptrdiff_t count = best.second - best.first;
    const std::ptrdiff_t spare =
        std::max<std::ptrdiff_t>(count - std::max<std::ptrdiff_t>(count / 4, 500), 0);
    return { best.first + spare / 2, best.second - spare / 2 };
}

//! Blackman-Harris: its skirt ends 4 resolutions from a path, and its side lobes are at -92 dB.
std::vector<float> profile_taper(int width)
{
    std::vector<float> taper(width);
    for (int i = 0; i < width; ++i) {
        const double angle = 2 * pi * (i + 0.5) / width;
        taper[i] =
            static_cast<float>(0.35875 - 0.48829 * std::cos(angle) + 0.14128 * std::cos(2 * angle) -
                               0.01168 * std::cos(3 * angle));
    }
    return taper;
}

} // namespace

delay_profile::delay_profile(const ofdm_grid& grid, double longest_delay)
    : d_bins(widest_stretch(grid.used_bins())),
      d_first(d_bins.front()),
      d_width(d_bins.back() + 1 - d_first),
      d_size(2 << std::ilogb(4 * d_width - 1)),
      d_resolution(1 / (d_width * grid.carrier_spacing())),
      d_step(1 / (d_size * grid.carrier_spacing())),
      d_stride(d_size / d_width),
      d_lead(4 * d_size / d_width),
      d_taper(profile_taper(d_width)),
      d_transform(d_size),
      d_response(d_width),
      // Beyond one turn of the transform lies the skirt of the first path.
      d_profile(
          std::min(static_cast<int>(std::ceil(longest_delay / d_step)) + 2 * d_lead + 1, d_size)),
      d_sums(blocks, d_profile),
      d_counts(blocks)
{
    d_taps.resize((d_profile.size() - 1) / d_stride + 1);
    std::fill_n(d_transform.get_inbuf(), d_size, 0);
    std::copy(d_taper.begin(), d_taper.end(), d_transform.get_inbuf());
    d_transform.execute();
    const gr_complex* shape = d_transform.get_outbuf();
    for (int point = 0; point <= d_lead; ++point)
        d_skirt.push_back(std::norm(shape[point % d_size]) / std::norm(shape[0]));
    find_holes(grid, longest_delay);
}

// Left empty, even the DC carrier would put a floor 45 dB under the paths.
void delay_profile::find_holes(const ofdm_grid& grid, double longest_delay)
{
    constexpr int reach = 12; // carriers on each side
    const double span = longest_delay * grid.carrier_spacing();
    const double width = span + 4.0 / grid.fft_len();
    const auto correlation = [&](int distance) {
        const double angle = pi * width * distance;
        return std::polar(1.0, -pi * span * distance) *
               (distance == 0 ? 1 : std::sin(angle) / angle);
    };
    for (int place = 0; place < d_width; ++place) {
        if (std::binary_search(d_bins.begin(), d_bins.end(), d_first + place))
            continue;
        hole found{ place, {}, {} };
        for (int other = place - reach; other <= place + reach; ++other)
            if (std::binary_search(d_bins.begin(), d_bins.end(), d_first + other))
                found.sources.push_back(other);
        const auto count = static_cast<int>(found.sources.size());
        matrix covariance(count, count);
        matrix weights(count, 1);
        for (int i = 0; i < count; ++i) {
            for (int j = 0; j < count; ++j)
                covariance(i, j) = correlation(found.sources[i] - found.sources[j]);
            covariance(i, i) += 1e-5;
            weights(i) = correlation(found.sources[i] - place);
        }
        solve_positive(covariance, weights);
        for (int i = 0; i < count; ++i)
            found.weights.emplace_back(std::conj(weights(i)));
        d_holes.push_back(std::move(found));
    }
}

void delay_profile::restart()
{
    for (int block = 0; block < blocks; ++block)
        next_block();
}

void delay_profile::next_block()
{
    d_open = (d_open + 1) % blocks;
    std::fill(d_sums[d_open].begin(), d_sums[d_open].end(), 0);
    d_counts[d_open] = 0;
}

void delay_profile::observe(const varying_channel& channel, const detection& found)
{
    const double sent = scaled_energy(found.means + d_first, d_width);
    const float scale = sent > 0 ? static_cast<float>(double(d_bins.size()) / sent) : 0;
    double noise = 0;
    for (const int bin : d_bins) {
        const gr_complex unexplained = scale * std::conj(found.means[bin]) * found.residual[bin];
        const gr_complex response = channel.term(0)[bin] + unexplained;
        const float taper = d_taper[bin - d_first];
        d_response[bin - d_first] = response;
        // No estimator holds the channel to better than -55 dB.
        noise += taper * taper * (std::norm(unexplained) + 3e-6F * std::norm(response));
    }
    for (const hole& each : d_holes) {
        d_response[each.place] = 0;
        for (size_t i = 0; i < each.sources.size(); ++i)
            d_response[each.place] += each.weights[i] * d_response[each.sources[i]];
    }
    std::transform(d_response.begin(), d_response.end(), d_taper.begin(), d_transform.get_inbuf(),
                   std::multiplies<>());
    d_transform.execute();
    const auto at = [&](size_t point) {
        return d_transform.get_outbuf()[(point - d_lead) & (d_size - 1)];
    };
    for (size_t tap = 0; tap < d_taps.size(); ++tap)
        d_taps[tap] = at(tap * d_stride);
    d_tap_noise = noise;
    if (!(noise > 0) || !std::isfinite(noise))
        return;
    const double precision = 1 / noise;
    for (size_t point = 0; point < d_profile.size(); ++point)
        d_sums[d_open][point] += precision * std::norm(at(point));
    ++d_counts[d_open];
}

int delay_profile::taps_within(double delay) const
{
    const auto points = static_cast<int>(delay / d_step) + 3 * d_lead / 2;
    return std::min(points / d_stride + 1, static_cast<int>(d_taps.size()));
}

bool delay_profile::explains(int last, double threshold) const
{
    for (auto point = static_cast<int>(d_profile.size()) - 1; point > last; --point) {
        double skirt = 0;
        for (int path = std::max(point - d_lead, 0); path <= last; ++path)
            skirt = std::max(skirt, d_profile[path] * d_skirt[point - path]);
        if (d_profile[point] > threshold + 1.5 * skirt)
            return false;
    }
    return true;
}

std::optional<double> delay_profile::last_path()
{
    // Noise, averaged over a block of 16 symbols, passes this at one delay in 10^12.
    constexpr double threshold = 4;
    const double symbols = std::max(std::accumulate(d_counts.begin(), d_counts.end(), 0), 1);
    int last = -1;
    for (size_t point = 0; point < d_profile.size(); ++point) {
        d_profile[point] = 0;
        for (const auto& sums : d_sums)
            d_profile[point] += sums[point] / symbols;
        if (d_profile[point] > threshold)
            last = static_cast<int>(point);
    }
    constexpr int fewest_carriers = 6; // with fewer, one skirt covers every delay
    if (last < 0 || d_width < fewest_carriers)
        return std::nullopt;
    while (last > d_lead && explains(last - 1, threshold))
        --last;
    return std::max(last - d_lead, 0) * d_step;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble.h"
#include "kernel/common/require.h"
#include <algorithm>
#include <utility>
#include <volk/volk.h>

namespace gr::chanpred::kernel {
namespace {

std::vector<gr_complex> pilots_as_row(const ofdm_grid& grid, int symbol)
{
    std::vector<gr_complex> row(grid.fft_len());
    for (size_t i = 0; i < grid.pilot_bins(symbol).size(); ++i)
        row[grid.pilot_bins(symbol)[i]] = grid.pilot_values(symbol)[i];
    return row;
}

//! Phases alone are compared, so that neither a tone nor a few strong carriers can decide.
gr_complex phase_of(complex128 value)
{
    return gr_complex(value / std::sqrt(std::norm(value) + 1e-300));
}

double word_energy(const std::vector<gr_complex>& word)
{
    gr_complex sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, word.data(), word.data(), word.size());
    return sum.real() + 1e-300;
}

} // namespace

preamble::preamble(const ofdm_grid& frame_grid, double max_offset)
    : d_fft_len(frame_grid.fft_len()),
      d_prefix(frame_grid.cp_len(0)),
      d_symbol_len(d_fft_len + d_prefix),
      d_lag(d_fft_len + frame_grid.cp_len(1)),
      d_max_shift(static_cast<int>(
          std::min(max_offset / frame_grid.carrier_spacing() + 1, d_fft_len / 2.0 - 1))),
      d_change(d_fft_len),
      d_inverse(d_fft_len),
      d_demodulator(d_fft_len),
      d_forward(d_fft_len),
      d_reverse(d_fft_len),
      d_samples(3 * static_cast<size_t>(d_symbol_len)),
      d_first(d_fft_len),
      d_second(d_fft_len),
      d_response(d_fft_len)
{
    const std::vector<gr_complex> first = pilots_as_row(frame_grid, 0);
    const std::vector<gr_complex> second = pilots_as_row(frame_grid, 1);
    bool repeats = d_fft_len % 2 == 0 && frame_grid.data_bins(0).empty() && frame_grid.period() > 2;
    for (int bin = 0; bin < d_fft_len; ++bin) {
        if (second[bin] != 0.0F)
            d_inverse[bin] = 1.0F / second[bin];
        if (first[bin] == 0.0F)
            continue;
        repeats = repeats && (bin - d_fft_len / 2) % 2 == 0 && second[bin] != 0.0F;
        d_even_bins.push_back(bin);
        d_change[bin] = phase_of(complex128(first[bin] * std::conj(second[bin])));
    }
    require(repeats && d_even_bins.size() >= 4,
            "frame_grid does not begin with two sync words: use frame_format(grid).frame_grid");
    d_sent_growth = word_energy(second) / word_energy(first);
    d_threshold = std::clamp(13 / static_cast<double>(d_even_bins.size()), 0.08, 0.8);

    std::transform(d_change.begin(), d_change.end(), d_forward.get_inbuf(),
                   [](gr_complex value) { return std::conj(value); });
    d_forward.execute();
    d_change_spectrum.assign(d_forward.get_outbuf(), d_forward.get_outbuf() + d_fft_len);
}

// Schmidl and Cox's metric, with the prefix inside the sum, which turns its plateau into a peak.
preamble::repetition preamble::find_repetition(const sample_buffer& samples, int64_t from)
{
    const int half = d_fft_len / 2;
    const int length = half + d_prefix;
    // Beyond the stride too, so that the flank of a later peak is not taken for one.
    const int offsets = stride() + half;
    samples.read(from, offsets + length + half, d_samples.data());
    complex128 correlation = 0;
    double energy = 0;
    double all_energy = 1e-300;
    const auto add = [&](int n, double sign) {
        const complex128 early = d_samples[n];
        const complex128 late = d_samples[n + half];
        correlation += sign * late * std::conj(early);
        energy += sign * (std::norm(early) + std::norm(late)) / 2;
        all_energy = std::max(all_energy, energy);
    };
    for (int n = 0; n < length; ++n)
        add(n, 1);
    repetition best{ 0, 0, 0 };
    for (int offset = 0; offset < offsets; ++offset) {
        const double scale = energy + 1e-9 * all_energy;
        if (std::norm(correlation) > best.strength * scale * scale)
            best = { offset, correlation, std::norm(correlation) / (scale * scale) };
        add(offset + length, 1);
        add(offset, -1);
    }
    return best;
}

std::optional<preamble::sighting> preamble::search(const sample_buffer& samples, int64_t from)
{
    const repetition found = find_repetition(samples, from);
    if (found.offset >= stride() || found.strength < std::clamp(12.0 / d_fft_len, 0.1, 0.5))
        return std::nullopt;
    // A little way back into the prefix, the window is clear of both neighbours.
    const int64_t start = from + found.offset + d_prefix - d_prefix / 4;
    const double fine = std::arg(found.correlation) / (pi * d_fft_len);
    demodulate(samples, start, { fine, 0, start }, 0);
    const std::optional<int> shift = find_carrier_shift();
    if (!shift)
        return std::nullopt;
    return sighting{ start, fine + static_cast<double>(*shift) / d_fft_len, found.strength };
}

void preamble::demodulate(const sample_buffer& samples,
                          sample_time start,
                          const oscillator& mixer,
                          double clock_error)
{
    d_demodulator.run(samples, start, mixer, clock_error, d_first.data());
    d_demodulator.run(samples, start + d_lag * (1 + clock_error), mixer, clock_error,
                      d_second.data());
}

std::optional<int> preamble::find_carrier_shift()
{
    gr_complex* changes = d_forward.get_inbuf();
    for (int bin = 0; bin < d_fft_len; ++bin)
        changes[bin] = phase_of(complex128(d_second[bin]) * std::conj(complex128(d_first[bin])));
    d_forward.execute();
    volk_32fc_x2_multiply_conjugate_32fc(d_reverse.get_inbuf(), d_forward.get_outbuf(),
                                         d_change_spectrum.data(), d_fft_len);
    d_reverse.execute();

    const double full = static_cast<double>(d_fft_len) * static_cast<double>(d_even_bins.size());
    double best = d_threshold * full * full;
    std::optional<int> found;
    for (int shift = -d_max_shift / 2 * 2; shift <= d_max_shift; shift += 2) {
        const double strength = std::norm(d_reverse.get_outbuf()[(shift + d_fft_len) % d_fft_len]);
        if (strength > best) {
            best = strength;
            found = shift;
        }
    }
    return found;
}

bool preamble::check(const sample_buffer& samples,
                     sample_time start,
                     const oscillator& mixer,
                     double clock_error)
{
    demodulate(samples, start, mixer, clock_error);
    complex128 agreement = 0;
    double strength = 0;
    double first_strength = 0;
    d_turn = 0;
    for (const int bin : d_even_bins) {
        const complex128 change =
            complex128(d_second[bin] * d_change[bin]) * std::conj(complex128(d_first[bin]));
        d_turn += change;
        strength += std::norm(complex128(d_second[bin]));
        first_strength += std::norm(complex128(d_first[bin]));
        agreement += phase_of(change);
    }
    d_growth = word_energy(d_second) / word_energy(d_first) / d_sent_growth;
    d_noise = 1 - std::abs(d_turn) / std::sqrt(strength * first_strength + 1e-300);
    volk_32fc_x2_multiply_32fc(d_response.data(), d_second.data(), d_inverse.data(), d_fft_len);
    // One place and frequency is tried, not thousands, so less evidence will do. But a sudden
    // fall in level is most likely the noise in a gap, where a false frame would hide a true one.
    const bool fell = strength < 0.1 * std::exchange(d_last_strength, strength);
    const double needed = fell ? std::min(2 * d_threshold, 0.95) : 0.7 * d_threshold;
    const auto count = static_cast<double>(d_even_bins.size());
    return std::norm(agreement) > needed * count * count || response_is_smooth();
}

// Very fast fading parts the two words, but neighbouring carriers of one word still agree.
bool preamble::response_is_smooth() const
{
    constexpr double beyond_chance = 14; // noise passes once in exp(this) tries
    complex128 agreement = 0;
    double pairs = 0;
    for (int bin = 1; bin < d_fft_len; ++bin)
        if (d_inverse[bin] != 0.0F && d_inverse[bin - 1] != 0.0F) {
            agreement +=
                phase_of(complex128(d_response[bin]) * std::conj(complex128(d_response[bin - 1])));
            ++pairs;
        }
    return std::norm(agreement) > std::max(beyond_chance, 0.2 * pairs) * pairs;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_check.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {

namespace {

bool is_a_gain(gr_complex value) { return is_finite(value) && value != gr_complex{}; }

//! More than about 25 degrees or 4 dB apart.
bool are_far_apart(complex128 one, complex128 other)
{
    return std::norm(one - other) > 0.1 * (std::norm(one) + std::norm(other));
}

} // namespace

pilot_check::pilot_check(ofdm_grid grid)
    : d_grid(std::move(grid)),
      d_has_pilots(d_grid.fft_len()),
      d_gains(d_grid.fft_len()),
      d_seen_at(d_grid.fft_len())
{
    for (size_t symbol = 0; symbol < d_grid.pilot_carriers().size(); ++symbol)
        for (const int bin : d_grid.pilot_bins(symbol))
            d_has_pilots[bin] = true;
    d_roughness.reserve(d_grid.fft_len());
}

void pilot_check::mend(gr_complex* taps)
{
    const auto has_neighbours = [&](int bin) {
        return bin > 0 && bin + 1 < d_grid.fft_len() && is_a_gain(taps[bin - 1]) &&
               is_a_gain(taps[bin]) && is_a_gain(taps[bin + 1]);
    };
    complex128 step;
    for (const int bin : d_grid.used_bins())
        if (has_neighbours(bin) && !d_has_pilots[bin] && !d_has_pilots[bin - 1])
            step += complex128(taps[bin]) * std::conj(complex128(taps[bin - 1]));
    if (step == 0.0)
        return;
    step /= std::abs(step);
    const auto between = [&](int bin) {
        return 0.5 *
               (complex128(taps[bin - 1]) * step + complex128(taps[bin + 1]) * std::conj(step));
    };
    d_roughness.clear();
    for (const int bin : d_grid.used_bins())
        if (has_neighbours(bin))
            d_roughness.push_back(std::norm(complex128(taps[bin]) - between(bin)));
    const auto median = d_roughness.begin() + static_cast<std::ptrdiff_t>(d_roughness.size() / 2);
    std::nth_element(d_roughness.begin(), median, d_roughness.end());
    constexpr double beyond_chance = 30;
    for (const int bin : d_grid.used_bins())
        if (d_has_pilots[bin] && has_neighbours(bin) && are_far_apart(taps[bin], between(bin)) &&
            std::norm(complex128(taps[bin]) - between(bin)) > beyond_chance * *median)
            taps[bin] = gr_complex(between(bin));
}

//! The channel's mean power, as the frame's pilots show it.
double pilot_check::mean_level(const frame_view& frame) const
{
    double received = 0, sent = 0;
    for (int n = 0; n < frame.length; ++n) {
        const auto& bins = d_grid.pilot_bins(frame.first_symbol + n);
        const auto& values = d_grid.pilot_values(frame.first_symbol + n);
        for (size_t i = 0; i < bins.size(); ++i)
            if (is_a_gain(frame.row(n)[bins[i]])) {
                received += std::norm(complex128(frame.row(n)[bins[i]]));
                sent += std::norm(values[i]);
            }
    }
    return sent > 0 ? received / sent : 0;
}

pilot_check::verdict
pilot_check::judge(const frame_view& frame, int n, const symbol_misfit& data, double level)
{
    const auto& bins = d_grid.pilot_bins(frame.first_symbol + n);
    const auto& values = d_grid.pilot_values(frame.first_symbol + n);
    complex128 agreement;
    double energy = 0;
    int compared = 0, jumps = 0;
    for (size_t i = 0; i < bins.size(); ++i) {
        const int bin = bins[i];
        if (!is_a_gain(frame.row(n)[bin]) || values[i] == gr_complex{})
            continue;
        const complex128 gain = complex128(frame.row(n)[bin]) / complex128(values[i]);
        const complex128 last = std::exchange(d_gains[bin], gain);
        const double gap = n - std::exchange(d_seen_at[bin], n);
        if (last == 0.0)
            continue;
        ++compared;
        agreement += gain * std::conj(last);
        energy += (std::norm(gain) + std::norm(last)) / 2;
        // The data's misfit holds the noise and one symbol's fading, which grows with the gap.
        const double by_chance = 8 * (1 + gap * gap) * data.power / std::norm(values[i]);
        jumps +=
            are_far_apart(gain, last) && std::norm(gain - last) > std::max(by_chance, level / 5);
    }
    if (!jumps)
        return verdict::agrees;
    // No channel turns by half a cycle at once, but a wrong polarity does.
    if (compared >= 2 && agreement.real() < -0.95 * energy)
        return verdict::clashes;
    if (!data.locked)
        return verdict::agrees;
    const bool turned_alike = compared >= 2 && std::abs(agreement) > 0.97 * energy;
    return turned_alike ? verdict::phase_step : verdict::clashes;
}

bool pilot_check::accepts(const frame_view& frame, const std::vector<symbol_misfit>& data)
{
    for (const int bin : d_grid.used_bins()) {
        d_gains[bin] = is_a_gain(frame.taps[bin]) ? frame.taps[bin] : 0;
        d_seen_at[bin] = -1;
    }
    const double level = mean_level(frame);
    int clashes = 0, steps = 0, locked = 0;
    for (int n = 0; n < frame.length; ++n) {
        const double before = n ? data[n - 1].power : 0;
        const verdict found =
            judge(frame, n, { std::max(data[n].power, before), data[n].locked }, level);
        // A receiver's phase may step, but not before the first symbol, and not again and again.
        steps += found == verdict::phase_step;
        clashes += found == verdict::clashes ||
                   (found == verdict::phase_step && (n == 0 || steps > 1 + n / 8));
        locked += data[n].locked;
    }
    constexpr double lasting = 3, most = 6, per_agreeing_frame = 0.5;
    if (clashes)
        d_evidence = std::min(d_evidence + clashes, most);
    else if (locked)
        d_evidence = std::max(d_evidence - per_agreeing_frame, 0.0);
    d_contradicted = d_evidence >= lasting || (d_contradicted && d_evidence > 0);
    return !clashes && !d_contradicted;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "lte_tracker.h"
#include "lte_signals.h"
#include <algorithm>

namespace gr::chanpred::kernel::lte {

tracker::tracker(const ofdm_grid& grid, const start& known, int64_t from)
    : d_grid(grid),
      d_extractor(grid),
      d_demodulator(grid.fft_len()),
      d_carrier(
          known.frequency, from, grid.samp_rate() / grid.symbol_rate(), known.refined ? 20 : 1),
      d_clock(known.clock_error,
              known.refined ? std::max(5e-6 / (1 + known.clock_age / 0.1), 0.5e-6) : 50e-6),
      d_profile(grid.fft_len()),
      d_watch(grid.fft_len()),
      d_watching(known.refined),
      d_carriers(grid.fft_len()),
      d_subframe(grid.fft_len())
{
    const double scale = static_cast<double>(grid.fft_len()) / base_fft_len;
    const sample_time frame = frame_samples * scale * (1 + known.clock_error);
    d_start = known.frame + (std::floor((from - known.frame) / frame) - 1) * frame +
              (body_start(0) - lead) * scale;
    skip_to(from);
    d_symbols_unmeasured = 0;
}

void tracker::advance()
{
    d_symbol = (d_symbol + 1) % symbols_per_frame;
    d_start += (d_grid.fft_len() + d_grid.cp_len(d_symbol)) * (1 + clock_error());
    ++d_symbols_unmeasured;
}

uint64_t tracker::skip_to(int64_t place)
{
    uint64_t count = 0;
    for (; d_start < static_cast<sample_time>(place); ++count)
        advance();
    d_extractor.skip(count);
    d_pilot_symbols = 0;
    return count;
}

void tracker::step(sample_buffer& samples, gr_complex* gains)
{
    samples.reaches(samples_needed());
    d_carrier.advance(samples_needed() - d_grid.fft_len());
    const auto& bins = d_grid.pilot_bins(d_symbol);
    if (!bins.empty())
        d_demodulator.run(samples, d_start, d_carrier.mixer(), clock_error(), d_carriers.data());
    samples.release(samples_needed());
    d_extractor.process(d_carriers.data(), gains);

    const int place = d_symbol % 14;
    if (place == 0) {
        std::fill(d_subframe.begin(), d_subframe.end(), 0);
        d_turn = d_pilot_symbols = 0;
        d_slot_energies = {};
    }
    d_pilot_symbols += !bins.empty();
    correlate(bins, gains, place);
    if (place == 11 && d_pilot_symbols == 4)
        end_subframe();
    advance();
    d_start += d_clock.slew();
}

void tracker::correlate(const std::vector<int>& bins, const gr_complex* gains, int place)
{
    for (const int bin : bins) {
        const complex128 gain = gains[bin];
        d_slot_energies[place / 7] += std::norm(gain);
        if (place == 4)
            d_evidence.staggered +=
                gain * std::conj(complex128(d_subframe[bin - 3] + d_subframe[bin + 3]));
        else if (place >= 7) {
            const complex128 turn = gain * std::conj(complex128(d_subframe[bin]));
            d_turn += turn;
            d_evidence.squares += std::norm(turn);
        }
        d_subframe[bin] += gains[bin];
    }
}

void tracker::end_subframe()
{
    const double symbols = std::max(d_symbols_unmeasured, 14.0);
    d_symbols_unmeasured = 0;
    const double kept = std::exp(-symbols / 1400);
    d_evidence = { kept * (d_evidence.sum + d_turn), kept * kept * d_evidence.squares,
                   kept * (d_evidence.count +
                           2 * static_cast<double>(d_grid.pilot_bins(d_symbol).size())),
                   kept * d_evidence.staggered };

    const double symbol_len = d_grid.samp_rate() / d_grid.symbol_rate();
    const double lag = 7 * symbol_len;
    d_profile.look(d_subframe.data());
    d_clock.elapse(symbols * symbol_len);
    const delay_profile::match near = d_profile.nearest_match(d_clock.pending());
    if (d_watching) {
        const auto [earlier, later] = d_slot_energies;
        const bool stepped =
            d_carrier.judge(d_turn, lag, later / (earlier + 1e-300)) == carrier_loop::verdict::step;
        const double best = d_profile.best_match().strength;
        const double moved =
            std::abs(near.late - d_clock.pending()) * base_fft_len / d_grid.fft_len();
        const double placement = best <= 0 ? 1 : moved > 1.5 ? 0 : near.strength / best;
        if (!d_watch.measure({ d_subframe.data(), earlier + later,
                               std::norm(d_turn) / (earlier * later + 1e-300),
                               2 * static_cast<int>(d_grid.pilot_bins(d_symbol).size()), placement,
                               stepped, symbols }))
            return;
        d_frequency_scatter += (d_carrier.deviation() - d_frequency_scatter) / 16;
    }
    d_carrier.measure(d_turn, lag, symbols);
    const double energy = d_slot_energies[0] + d_slot_energies[1];
    const double pending = d_clock.pending();
    d_clock.measure(d_watching ? pending + d_gate.credible(near.late - pending, energy, symbols)
                               : near.late);
    d_profile.learn(d_clock.pending(), 20000 / symbols + 1);
}

sync_break tracker::compare(const start& found) const
{
    constexpr double harmless_hz = 100;
    if (std::abs(found.frequency - frequency()) >
        harmless_hz / d_grid.samp_rate() + 1.5 * d_frequency_scatter)
        return sync_break::frequency;
    // The search gives the path that is strongest now, which may be any of the known ones.
    const double scale = static_cast<double>(d_grid.fft_len()) / base_fft_len;
    const double stretch = scale * (1 + clock_error());
    const double delay =
        std::remainder(static_cast<double>(found.frame - d_start) + body_start(d_symbol) * stretch,
                       frame_samples * stretch) -
        d_clock.pending();
    const delay_profile::extent paths = d_profile.paths(d_grid.cp_len(0));
    // In a fade it may also be one that is too close to resolve.
    const bool known = delay > paths.first - lead * scale && delay < paths.last + lead * scale;
    return known && !d_watch.stepped() ? sync_break::none : sync_break::timing;
}

} // namespace gr::chanpred::kernel::lte

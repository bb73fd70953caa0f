// SPDX-License-Identifier: GPL-3.0-or-later
#include "lock_watch.h"
#include "kernel/common/simd.h"
#include "lte_signals.h"

namespace gr::chanpred::kernel::lte {

lock_watch::lock_watch(int fft_len)
    : d_fft_len(fft_len),
      d_earlier{ response_match(fft_len), response_match(fft_len) }
{}

bool lock_watch::timing_stepped(const subframe& seen)
{
    if (seen.symbols > symbols_per_frame)
        for (response_match& earlier : d_earlier)
            earlier.forget();
    d_subframes = std::min(d_subframes + 1, 32.0);
    d_mean_energy += (seen.energy - d_mean_energy) / d_subframes;

    bool stepped = false;
    response_match& older = d_earlier[d_older];
    if (older.has_reference()) {
        const response_match::result match = older.compare(seen.response);
        // Pilots on every third carrier look the same every third of a symbol.
        const double late =
            std::remainder(match.late * base_fft_len / d_fft_len, base_fft_len / 3.0);
        // In a fade, paths that are too close to resolve seem to move.
        const double weight = std::min(seen.energy, d_energies[d_older]) / (d_mean_energy + 1e-300);
        if (match.coherence > std::max(0.6, 0.8 * d_usual_match) && weight > 0.3) {
            const double deviation = 0.15 * std::sqrt(std::max(1 / match.coherence - 1, 0.0));
            stepped = d_timing_steps.is_step(late, deviation, weight) && d_subframes > 4;
        }
        d_usual_match += (match.coherence - d_usual_match) / 8;
    }
    older.keep(seen.response);
    d_energies[d_older] = seen.energy;
    d_older = 1 - d_older;
    return stepped;
}

bool lock_watch::measure(const subframe& seen)
{
    d_stepped = timing_stepped(seen) || d_stepped;
    d_coherence.measure(seen.coherence, 1.0 / seen.pilots);
    d_placement.measure(seen.placement);
    d_quiet_symbols = std::max(d_quiet_symbols - seen.symbols, 0.0);
    const bool quiet = d_quiet_symbols > 0;
    d_doubts = (d_stepped && (d_confirmed || !quiet)) ||
               (!quiet && (seen.frequency_stepped || d_coherence.lost() || d_placement.lost()));
    return (quiet && d_confirmed) || (!d_doubts && seen.placement > d_placement.quality() / 2);
}

void lock_watch::dismiss(bool confirmed)
{
    d_doubts = false;
    d_confirmed = confirmed;
    d_quiet_symbols = 2 * symbols_per_frame;
}

} // namespace gr::chanpred::kernel::lte

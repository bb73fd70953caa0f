// SPDX-License-Identifier: GPL-3.0-or-later
#include "limit_learner.h"
#include <algorithm>

namespace gr::chanpred::kernel {

bool limit_learner::held_limit::follow(double need, double margin, double slack, bool settling)
{
    const auto fitted = [&](double needed) { return std::clamp(needed + margin, least, most); };
    const double before = value;
    if (need > value)
        value = fitted(need);
    else if (fitted(need) < value - (settling ? slack / 2 : slack)) {
        low_need = low_blocks++ == 0 ? need : std::max(low_need, need);
        const int patience = settling ? 1 : fitted(low_need) < value - 3 * slack ? 4 : 32;
        if (low_blocks < patience)
            return false;
        value = fitted(low_need);
    }
    low_blocks = 0;
    return value != before;
}

limit_learner::limit_learner(const ofdm_grid& grid, const limit_range& range)
    : d_symbol_rate(grid.symbol_rate()),
      d_opening(range.opening()),
      d_profile(grid, range.most().delay),
      d_motion(d_profile.taps().size()),
      d_doppler{ range.least().doppler, range.most().doppler },
      d_delay{ range.least().delay, range.most().delay }
{
    restart();
}

void limit_learner::restart()
{
    d_profile.restart();
    d_motion.restart();
    d_doppler = { d_doppler.least, d_doppler.most, d_opening.doppler };
    d_delay = { d_delay.least, d_delay.most, d_opening.delay };
    d_symbols = 0;
    d_usual_noise = 0;
    d_since_doubt = 0;
}

bool limit_learner::observe(const varying_channel& channel, const detection& found)
{
    d_profile.observe(channel, found);
    d_motion.observe(d_profile.taps(), d_profile.taps_within(d_delay.value), d_profile.tap_noise());
    if (++d_symbols % block_length != 0)
        return false;

    const bool settling = d_symbols <= uint64_t{ 4 } * block_length;
    bool changed = false;
    if (const auto delay = d_profile.last_path()) {
        const double cell = d_profile.resolution();
        changed = d_delay.follow(*delay, 0.6 * cell, cell, settling);
        if (const auto cycles = d_motion.doppler()) {
            const double need = *cycles * d_symbol_rate;
            const double margin = 0.08 * need + 0.004 * d_symbol_rate;
            changed |= d_doppler.follow(need, margin, 2 * margin, settling);
        }
    }
    d_profile.next_block();
    d_motion.next_block();
    return changed;
}

// A sudden change spoils the decisions, and with them the evidence. It shows as noise instead.
bool limit_learner::doubts(float noise, float reliability)
{
    constexpr int longest_trust = 256; // symbols, while the decisions are poor
    d_since_doubt = std::min(d_since_doubt + 1, longest_trust);
    const bool doubt = (d_usual_noise > 0 && noise > 3 * d_usual_noise) ||
                       (d_since_doubt == longest_trust && reliability < 0.9F);
    if (doubt)
        d_since_doubt = 0;
    if (doubt || d_usual_noise == 0)
        d_usual_noise = noise;
    d_usual_noise += (noise - d_usual_noise) / (noise > d_usual_noise ? 64.0F : 8.0F);
    return doubt;
}

} // namespace gr::chanpred::kernel

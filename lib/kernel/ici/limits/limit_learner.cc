// SPDX-License-Identifier: GPL-3.0-or-later
#include "limit_learner.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {

bool limit_learner::held_limit::follow(double need, double ample, double slack, bool settling)
{
    const double before = value;
    const double fitted = std::clamp(ample, least, most);
    if (need > value)
        value = fitted;
    else if (fitted < value - (settling ? slack / 2 : slack)) {
        low_value = low_blocks++ == 0 ? fitted : std::max(low_value, fitted);
        const int patience = settling ? 1 : low_value < value - 3 * slack ? 4 : 32;
        if (low_blocks < patience)
            return false;
        value = low_value;
    }
    low_blocks = 0;
    return value != before;
}

limit_learner::limit_learner(const ofdm_grid& grid, const limit_range& range)
    : d_symbol_rate(grid.symbol_rate()),
      d_samp_rate(grid.samp_rate()),
      d_opening(range.opening()),
      d_profile(grid, range.most().delay),
      d_motion(d_profile.taps().size()),
      d_doppler{ range.least().doppler, range.most().doppler },
      d_delay{ range.least().delay, range.most().delay },
      d_ladder(range.ladder())
{
    restart();
}

void limit_learner::restart()
{
    start_from(d_opening);
    d_rung = d_ladder.size();
    d_search_wait = d_search_gap = 0;
    d_poor = true;
    d_last_hold = 0;
}

// The true limits can suit a method less than the opening ones, as when they add unknowns to `ls`.
void limit_learner::fall_back()
{
    constexpr uint64_t soon = 128; // symbols
    constexpr int longest_hold = 1024;
    const int hold = d_symbols < soon ? std::min(4 * d_last_hold + 2, longest_hold) : 0;
    restart();
    d_hold = d_last_hold = hold;
}

void limit_learner::start_from(const channel_limits& limits)
{
    d_profile.restart();
    d_motion.restart();
    d_doppler = { d_doppler.least, d_doppler.most, limits.doppler };
    d_delay = { d_delay.least, d_delay.most, limits.delay };
    d_symbols = 0;
    d_usual_noise = 0;
    d_since_doubt = d_poor_symbols = d_hold = 0;
}

bool limit_learner::follow_evidence()
{
    const bool settling = d_symbols <= uint64_t{ 4 } * block_length;
    const auto delay = d_profile.last_path();
    if (!delay)
        return false;
    const double cell = d_profile.resolution();
    // Every method reaches the next whole sample, or half a sample more, and each tap costs noise.
    const double margin_samples = 0.6 * (cell * d_samp_rate - 1) - 0.25;
    const double reach =
        std::ceil(std::max(0.0, *delay * d_samp_rate + margin_samples)) / d_samp_rate;
    const bool changed = d_delay.follow(reach, reach, cell, settling);
    const auto cycles = d_motion.doppler();
    if (!cycles)
        return changed;
    const double need = *cycles * d_symbol_rate;
    const double margin = 0.08 * need + 0.004 * d_symbol_rate;
    return d_doppler.follow(need, need + margin, 2 * margin, settling) || changed;
}

bool limit_learner::observe(const varying_channel& channel, const detection& found, float cost)
{
    d_profile.observe(channel, found);
    d_motion.observe(d_profile.taps(), d_profile.taps_within(d_delay.value), d_profile.tap_noise());
    d_poor_symbols += found.reliability < 0.85F || cost > 0.04F;
    if (++d_symbols % block_length != 0)
        return false;

    const bool changed = d_hold == 0 && follow_evidence();
    if (d_hold > 0) {
        --d_hold;
        d_symbols = 0;
    }
    d_profile.next_block();
    d_motion.next_block();

    // Wrong decisions smear the profile. A short one shows that they are poor from noise alone.
    d_poor = std::exchange(d_poor_symbols, 0) > block_length / 2;
    if (!d_poor)
        d_rung = d_ladder.size();
    if (d_search_wait > 0)
        --d_search_wait;
    else if (d_poor && d_delay.value >= 0.8 * d_opening.delay) {
        d_rung = 0;
        d_search_wait = d_search_gap = 4 * d_search_gap + 8;
    }
    return changed;
}

std::optional<channel_limits> limit_learner::next_guess()
{
    if (d_rung == d_ladder.size())
        return std::nullopt;
    return d_ladder[d_rung++];
}

// A sudden change spoils the decisions, and with them the evidence. It shows as noise instead.
bool limit_learner::doubts(float noise)
{
    constexpr int longest_trust = 256; // symbols, while the decisions are poor
    d_since_doubt = std::min(d_since_doubt + 1, longest_trust);
    const bool jumped = d_usual_noise > 0 && noise > 3 * d_usual_noise;
    const bool doubt = jumped || (d_poor && d_since_doubt == longest_trust);
    if (jumped && !d_poor)
        d_search_wait = d_search_gap = 0;
    if (doubt)
        d_since_doubt = 0;
    if (doubt || d_usual_noise == 0)
        d_usual_noise = noise;
    d_usual_noise += (noise - d_usual_noise) / (noise > d_usual_noise ? 64.0F : 8.0F);
    return doubt;
}

} // namespace gr::chanpred::kernel

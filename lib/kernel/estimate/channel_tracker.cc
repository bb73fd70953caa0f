// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_tracker.h"
#include <algorithm>

namespace gr::chanpred::kernel {

namespace {

constexpr double slowest_doppler = 1e-6; //!< even a fixed link drifts
constexpr double least_noise = 1e-9;     //!< of the level; near what the basis leaves out
//! Fading crowds its power at the band's edge, which must be inside the model's.
constexpr double edge_margin = 1.03;

CHANPRED_VECTORISED std::pair<double, double> sum_observations(const std::vector<observation>& seen)
{
    const observation* each = seen.data();
    const size_t count = seen.size();
    double energy = 0, weight = 0;
#pragma omp simd reduction(+ : energy, weight)
    for (size_t i = 0; i < count; ++i) {
        const auto* gain = reinterpret_cast<const float*>(&each[i].gain);
        const double re = gain[0], im = gain[1];
        energy += each[i].weight * (re * re + im * im);
        weight += each[i].weight;
    }
    return { energy, weight };
}

} // namespace

channel_tracker::channel_tracker(std::vector<band_tracker> bands, int order, double symbol_step)
    : d_bands(std::move(bands)),
      d_selector(symbol_step, order),
      d_symbol_step(symbol_step)
{
    for (size_t band = 0; band < d_bands.size(); ++band)
        if (d_bands[band].period_pilot_energy() > d_bands[d_probed_band].period_pilot_energy())
            d_probed_band = band;
}

void channel_tracker::set_doppler(std::optional<double> doppler)
{
    if (!doppler && !d_learns_doppler)
        d_selector.restart();
    d_learns_doppler = !doppler;
    retune(doppler.value_or(d_selector.doppler()));
}

void channel_tracker::learn_doppler_from(double doppler)
{
    d_selector.begin_at(doppler);
    d_learns_doppler = false;
    set_doppler(std::nullopt);
}

void channel_tracker::observe_between_pilots()
{
    d_probe_step = static_cast<uint64_t>(std::clamp(d_symbol_step, 1.0, 3.0));
    d_symbol_step = 1;
    d_measures_step = true;
}

void channel_tracker::retune(double doppler)
{
    doppler = std::max(doppler, slowest_doppler);
    if (doppler == d_doppler)
        return;
    // The states now stand for slopes that are wrong by the ratio of the two limits.
    const double mismatch = (doppler - d_doppler) / std::max(doppler, d_doppler);
    d_doppler = doppler;
    for (auto& band : d_bands) {
        band.set_doppler(edge_margin * doppler);
        band.inflate_variance(mismatch * mismatch);
    }
}

void channel_tracker::advance(uint64_t symbols)
{
    if (!d_updates)
        return;
    for (auto& band : d_bands)
        band.advance(symbols);
    d_since_taken += static_cast<double>(symbols);
    if (d_learns_doppler)
        d_selector.advance(symbols);
}

//! Far above the level, or further below it than fading and noise allow.
bool channel_tracker::is_another_level(double power) const
{
    return power > 1e3 * d_level || power < 1e-6 * d_level || power < 1e-3 * d_noise ||
           d_level > 1e12 || d_level < 1e-12;
}

void channel_tracker::restart(double power)
{
    d_updates = 0;
    d_scale = std::sqrt(power);
    d_level = 1;
    d_noise = 0.03;
    d_noise_sums = {};
    d_mismatches = 0;
    d_selector.restart();
    for (auto& band : d_bands)
        band.restart(d_level);
}

void channel_tracker::rescale(std::vector<observation>& seen) const
{
    const double inverse = 1 / d_scale;
    for (auto& each : seen)
        each.gain = gr_complex(complex128(each.gain) * inverse);
}

void channel_tracker::observe(std::vector<observation>& seen) { take(seen, false); }

void channel_tracker::observe_afresh(std::vector<observation>& seen, double most_noise)
{
    for (auto& band : d_bands)
        band.forget_gains();
    d_selector.forget_gain();
    take(seen, true, most_noise);
}

//! What the learned components cannot explain is a new path or, failing that, more noise.
void channel_tracker::fit_afresh()
{
    const auto is_explained = [this](const misfit& left) {
        return left.energy <= (1.5 * left.freedom + 8) * d_noise;
    };
    if (is_explained(solve()))
        return;
    for (auto& band : d_bands)
        band.inflate_variance(0, d_level);
    if (const misfit left = solve(); !is_explained(left) && left.freedom >= 2) {
        d_noise = left.energy / left.freedom;
        d_noise_sums.energy = d_noise * d_noise_sums.freedom;
    }
}

void channel_tracker::take(std::vector<observation>& seen, bool afresh, double most_noise)
{
    d_last_misfit.reset();
    if (seen.empty())
        return;
    const auto [energy, weight] = sum_observations(seen);
    if (!std::isfinite(energy) || energy == 0)
        return;
    const double power = energy / weight;
    if (!d_updates || is_another_level(power / (d_scale * d_scale)))
        restart(power);
    if (most_noise > 0 && most_noise < d_noise * d_scale * d_scale) {
        d_noise = std::max(most_noise / (d_scale * d_scale), least_noise * d_level);
        d_noise_sums.energy = d_noise * d_noise_sums.freedom;
    }
    rescale(seen);
    // Just before a fit, which takes up the variance that a new limit adds.
    if (d_learns_doppler)
        retune(d_selector.doppler());

    misfit innovation;
    for (auto& band : d_bands)
        innovation += band.load(seen);
    d_last_misfit = innovation.energy * d_scale * d_scale;
    if (afresh)
        fit_afresh();
    const bool jumped = d_updates && !afresh && inflate_after_jump(innovation);
    // The first symbol has only a guess of the noise, so it is refitted until the guess settles.
    for (int round = 0; round < 4 && !d_updates && !afresh; ++round)
        if (const misfit left = solve(); left.freedom >= 2)
            d_noise = std::max(left.energy / left.freedom, least_noise);
    const misfit left = solve();

    ++d_updates;
    constexpr double longest_step = 4; // anything longer is a gap
    if (d_measures_step)
        d_symbol_step += (std::clamp(d_since_taken, 1.0, longest_step) - d_symbol_step) / 64;
    d_since_taken = 0;
    // Powers are averaged over several fades, and over enough symbols to see below the noise.
    const double steady_rate = std::clamp(d_doppler * d_symbol_step / 8, 1.0 / 4096, 1.0 / 256);
    const double rate = std::max(1 / static_cast<double>(d_updates), steady_rate);
    d_level += rate * (power / (d_scale * d_scale) - d_level);
    for (auto& band : d_bands)
        band.commit(d_noise, d_level, rate);
    if (!afresh)
        learn_noise(left, jumped);
    constexpr uint64_t settled = 256;
    if (d_learns_doppler && (d_updates < settled || d_updates % d_probe_step == 0))
        d_selector.observe(d_bands[d_probed_band].probe());
    // The bands fall due together, and one a symbol keeps that from stalling the stream.
    for (size_t turn = 0; turn < d_bands.size(); ++turn)
        if (d_bands[(d_updates + turn) % d_bands.size()].follow_paths(d_doppler * d_symbol_step,
                                                                      d_level, rate))
            break;
}

motion_moments channel_tracker::motion() const
{
    motion_moments sum;
    for (const auto& band : d_bands)
        band.add_motion(sum, edge_margin * d_doppler);
    return sum;
}

//! After a jump in phase, level or speed, inflates the covariance to explain the innovation.
bool channel_tracker::inflate_after_jump(const misfit& innovation)
{
    expected_energy expected;
    for (const auto& band : d_bands)
        band.add_expected(expected);
    const double usual = innovation.freedom * d_noise + expected.error;
    // The error may sit in a single component, whose energy varies far more than the noise's.
    const double most = (2 * innovation.freedom + 14) * d_noise + 8 * expected.error;
    if (innovation.energy <= most || expected.signal <= 0)
        return false;
    for (auto& band : d_bands)
        band.inflate_variance((innovation.energy - usual) / expected.signal);
    // What the active components still cannot explain may be a new path.
    if (const misfit left = solve(); left.energy > (2 * left.freedom + 14) * d_noise)
        for (auto& band : d_bands)
            band.inflate_variance(0, 2 * left.energy / expected.pilot_energy);
    return true;
}

misfit channel_tracker::solve()
{
    misfit left;
    for (auto& band : d_bands)
        left += band.solve(d_noise);
    return left;
}

void channel_tracker::learn_noise(misfit left, bool jumped)
{
    constexpr int lasting = 8; // symbols in a row, after which the noise has surely changed
    // One burst must not raise the estimate for long, yet a lasting rise must get through even
    // when the pilots are so few that the widened model fits them all.
    if (jumped)
        left.freedom = std::max(left.freedom, 1.0);
    const double most = (4 * left.freedom + 8) * d_noise;
    const bool mismatched =
        left.energy > most || (left.freedom >= 4 && left.energy < 0.2 * left.freedom * d_noise);
    d_mismatches = mismatched ? std::min(d_mismatches + 1, lasting) : 0;
    left.energy = jumped ? most : std::min(left.energy, most);

    const double steady_rate =
        d_mismatches == lasting ? 0.25 : std::clamp(left.freedom / 2048, 1.0 / 128, 1.0 / 32);
    const double rate = std::max(4 / (static_cast<double>(d_updates) + 3), steady_rate);
    d_noise_sums.energy += rate * (left.energy - d_noise_sums.energy);
    d_noise_sums.freedom += rate * (left.freedom - d_noise_sums.freedom);
    constexpr double prior_freedom =
        0.02; // holds the estimate while no freedom is left to measure it
    d_noise = std::max((d_noise_sums.energy + prior_freedom * d_noise) /
                           (d_noise_sums.freedom + prior_freedom),
                       least_noise * d_level);
}

void channel_tracker::write(gr_complex* response, float* variance)
{
    if (!d_updates)
        return;
    for (auto& band : d_bands)
        band.write(d_scale, response, variance);
}

} // namespace gr::chanpred::kernel

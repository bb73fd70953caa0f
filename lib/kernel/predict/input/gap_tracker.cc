// SPDX-License-Identifier: GPL-3.0-or-later
#include "gap_tracker.h"

namespace gr::chanpred::kernel {
namespace {

constexpr int tracker_order = 4;
//! Of a column's power. It keeps the covariance well above its rounding.
constexpr double least_noise_share = 1e-8;

} // namespace

gap_tracker::gap_tracker(size_t columns)
    : d_bank(static_cast<int>(columns), tracker_order),
      d_columns(columns)
{}

void gap_tracker::start(const doppler_band& band,
                        const std::vector<column_prior>& priors,
                        double time)
{
    d_band = band;
    d_time = time;
    d_step = -1;
    for (size_t k = 0; k < d_columns.size(); ++k) {
        d_columns[k] = { priors[k].mean, priors[k].mean, 0, 0, priors[k].noise, 3 };
        set_power(k, priors[k].power);
    }
    d_bank.restart();
}

void gap_tracker::set_power(size_t column, float power)
{
    double& noise = d_columns[column].noise;
    noise = std::max(noise, least_noise_share * power + 1e-36);
    d_bank.set_power(static_cast<int>(column), std::max(power - noise, 0.05 * power) + 1e-36);
}

complex128 gap_tracker::carrier(double time) const
{
    return d_band.centre == 0 ? 1 : std::polar(1.0, 2 * pi * std::fmod(d_band.centre * time, 1.0));
}

row_misfit gap_tracker::expect(const timed_row& row)
{
    const double step = row.time - std::exchange(d_time, row.time);
    if (step != std::exchange(d_step, step))
        d_bank.set_doppler(d_band.half_width * step);
    d_bank.advance(1);
    const complex128 turn = carrier(d_time);
    for (int k = 0; k < static_cast<int>(d_columns.size()); ++k) {
        column_state& each = d_columns[k];
        each.expected = each.mean + gr_complex(d_bank.mean(k) * turn);
        each.variance = d_bank.variance(k) + each.noise;
    }
    return compare(row);
}

row_misfit gap_tracker::compare(const timed_row& row) const
{
    row_misfit sums;
    for (size_t k = 0; k < d_columns.size(); ++k) {
        if (!row.has(k))
            continue;
        const complex128 expected = d_columns[k].expected;
        const complex128 miss = complex128(row.gains[k]) - expected;
        const double weight = 1 / d_columns[k].variance;
        sums.error += weight * std::norm(miss);
        sums.expected += weight * std::norm(expected);
        sums.cross += weight * std::conj(expected) * miss;
        sums.peak = std::max(sums.peak, weight * std::norm(miss));
        sums.uncertainty += 1 - weight * d_columns[k].noise;
        ++sums.gains;
    }
    return sums;
}

bool gap_tracker::beaten_by(const timed_row& earlier,
                            gr_complex factor,
                            const timed_row& row,
                            double share) const
{
    double from_earlier = 0;
    double from_expected = 0;
    int shared = 0;
    for (size_t k = 0; k < d_columns.size(); ++k)
        if (row.has(k) && earlier.has(k)) {
            from_earlier += std::norm(row.gains[k] - factor * earlier.gains[k]);
            from_expected += std::norm(row.gains[k] - d_columns[k].expected);
            ++shared;
        }
    // Few gains of noise often agree by chance.
    return from_earlier < std::min(0.03 * shared, share) * from_expected;
}

void gap_tracker::correct(const timed_row& row)
{
    const complex128 turn_back = std::conj(carrier(d_time));
    for (int k = 0; k < static_cast<int>(d_columns.size()); ++k) {
        column_state& each = d_columns[k];
        if (!row.has(k)) {
            d_bank.observe(k, 0, 0);
            // Outliers that go on are the column's new noise.
            if (row.lost[k] == outlying_gain)
                each.noise *= 1.1;
            continue;
        }
        const complex128 innovation = row.gains[k] - each.expected;
        const double noise_share = each.noise / each.variance;
        each.kalman_gain = 1 - noise_share;
        d_bank.observe(k, each.kalman_gain * innovation * turn_back, 1 / each.noise);
        // The mean grows more slowly than its age, so that it soon forgets the first guess.
        each.memory = std::min(each.memory + 0.3, 500.0);
        // Limited, or one impulse would hide the next.
        const double sample = std::min(noise_share * std::norm(innovation), 10 * each.noise);
        each.noise += (sample - each.noise) / each.memory;
        each.noise = std::max(each.noise, least_noise_share * d_bank.power(k));
    }
    d_bank.correct();
}

row_misfit gap_tracker::retrace(const timed_row& row)
{
    row_misfit found = expect(row);
    const double most = (8 + 8.0 / found.gains) * found.gains;
    if (found.error <= most) {
        correct(row);
        return found;
    }
    found.error = most;
    // If it is the model that is wrong, the next rows soon pass.
    for (column_state& each : d_columns)
        each.noise *= 2;
    return found;
}

void gap_tracker::forecast(double time, gr_complex* gains, float* variance) const
{
    d_bank.forecast(d_band.half_width * (time - d_time), gains, variance);
    const auto turn = gr_complex(carrier(time));
    for (size_t k = 0; k < d_columns.size(); ++k)
        gains[k] = d_columns[k].mean + gains[k] * turn;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/require.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/chanpred/kernel/precoder.h>
#include <limits>
#include <numeric>

namespace gr::chanpred::kernel {

namespace {

constexpr double absent_below = 0.01;   // of the strongest user's power
constexpr double least_loading = 1e-10; // likewise; keeps users with one channel solvable
constexpr int64_t most_gains = 1 << 24; // in an item
constexpr double most_noise_power = 1e100;

} // namespace

precoder::precoder(int users, int antennas, int carriers, double noise_power)
    : d_users(users),
      d_antennas(antennas),
      d_carriers(carriers)
{
    require(users >= 1, "users is ", users, ": it must be at least 1");
    require(antennas >= 1 && antennas <= max_antennas, "antennas is ", antennas,
            ": it must be from 1 to ", max_antennas);
    require(users <= antennas, "there are ", users, " users and ", antennas,
            " antennas: there must be no more users than antennas");
    const int64_t most_carriers = most_gains / (users * antennas);
    require(carriers >= 1 && carriers <= most_carriers, "carriers is ", carriers,
            ": it must be from 1 to ", most_carriers);
    set_noise_power(noise_power);
    d_gains.resize(d_users * d_antennas);
    d_errors.resize(d_gains.size());
    d_powers.resize(d_users);
    d_beams.resize(d_gains.size());
    d_gram.resize(d_users * d_users);
}

void precoder::set_noise_power(double noise_power)
{
    require(noise_power >= 0 && noise_power <= most_noise_power, "noise_power is ", noise_power,
            ": it must be finite and not negative, from 0 to ", most_noise_power);
    d_noise_power = noise_power;
}

bool precoder::weigh(const gr_complex* channel, const float* variance, gr_complex* weights)
{
    bool sound = true;
    for (size_t carrier = 0; carrier < d_carriers; ++carrier) {
        sound &= load(channel + carrier, variance ? variance + carrier : nullptr);
        const double strongest = *std::max_element(d_powers.begin(), d_powers.end());
        if (strongest > 0) {
            regularize(drop_absent_users(strongest), strongest);
            solve();
        } else {
            std::fill(d_beams.begin(), d_beams.end(), 0);
        }
        store(weights + carrier);
    }
    return sound;
}

bool precoder::load(const gr_complex* channel, const float* variance)
{
    constexpr float unknown = std::numeric_limits<float>::max();
    bool sound = true;
    for (size_t user = 0, at = 0; user < d_users; ++user) {
        d_powers[user] = 0;
        for (size_t antenna = 0; antenna < d_antennas; ++antenna, ++at) {
            const gr_complexd gain = channel[at * d_carriers];
            const float error = variance ? variance[at * d_carriers] : 0;
            const bool valid = std::isfinite(std::norm(gain)) && error >= 0;
            sound &= valid;
            d_gains[at] = valid && error < unknown ? gain : 0;
            d_errors[at] = valid ? std::min(error, unknown) : 0;
            d_powers[user] += std::norm(d_gains[at]);
        }
    }
    return sound;
}

// Zero forcing gives the weakest user the most power, so a user whose channel is only noise would
// take it from all the others.
size_t precoder::drop_absent_users(double strongest)
{
    size_t served = d_users;
    for (size_t user = 0; user < d_users; ++user) {
        if (d_powers[user] >= absent_below * strongest)
            continue;
        gr_complexd* gains = &d_gains[user * d_antennas];
        double* errors = &d_errors[user * d_antennas];
        double doubt = 0;
        for (size_t antenna = 0; antenna < d_antennas; ++antenna)
            doubt += gains[antenna] != 0.0 ? errors[antenna] : 0;
        if (d_powers[user] <= d_noise_power + 3 * doubt) {
            std::fill_n(gains, d_antennas, 0);
            std::fill_n(errors, d_antennas, 0);
            --served;
        }
    }
    return served;
}

void precoder::regularize(size_t served, double strongest)
{
    const auto count = static_cast<double>(served);
    for (size_t antenna = 0; antenna < d_antennas; ++antenna) {
        double error = 0;
        for (size_t at = antenna; at < d_errors.size(); at += d_antennas)
            error += d_errors[at];
        const double loading = count * d_noise_power + (count - 1) / count * error;
        const double inverse = 1 / std::max(loading, least_loading * strongest);
        for (size_t at = antenna; at < d_gains.size(); at += d_antennas)
            d_beams[at] = d_gains[at] * inverse;
    }
}

// W^H = (I + H D^-1 H^H)^-1 H D^-1, which is a system of one row per user, not per antenna.
// Its matrix is positive definite, so elimination needs no pivoting.
void precoder::solve()
{
    for (size_t row = 0; row < d_users; ++row)
        for (size_t column = 0; column <= row; ++column) {
            gr_complexd sum = row == column ? 1 : 0;
            for (size_t antenna = 0; antenna < d_antennas; ++antenna)
                sum += d_beams[row * d_antennas + antenna] *
                       std::conj(d_gains[column * d_antennas + antenna]);
            d_gram[row * d_users + column] = sum;
            d_gram[column * d_users + row] = std::conj(sum);
        }

    for (size_t pivot = 0; pivot < d_users; ++pivot) {
        gr_complexd* gram = &d_gram[pivot * d_users];
        gr_complexd* beam = &d_beams[pivot * d_antennas];
        const double inverse = 1 / gram[pivot].real();
        for (size_t column = pivot + 1; column < d_users; ++column)
            gram[column] *= inverse;
        for (size_t antenna = 0; antenna < d_antennas; ++antenna)
            beam[antenna] *= inverse;
        for (size_t row = 0; row < d_users; ++row) {
            if (row == pivot)
                continue;
            const gr_complexd factor = d_gram[row * d_users + pivot];
            for (size_t column = pivot + 1; column < d_users; ++column)
                d_gram[row * d_users + column] -= factor * gram[column];
            for (size_t antenna = 0; antenna < d_antennas; ++antenna)
                d_beams[row * d_antennas + antenna] -= factor * beam[antenna];
        }
    }
}

void precoder::store(gr_complex* weights) const
{
    const double power =
        std::accumulate(d_beams.begin(), d_beams.end(), 0.0,
                        [](double sum, const gr_complexd& beam) { return sum + std::norm(beam); });
    const double scale = power > 0 ? 1 / std::sqrt(power) : 0;
    for (size_t antenna = 0; antenna < d_antennas; ++antenna)
        for (size_t user = 0; user < d_users; ++user)
            weights[(antenna * d_users + user) * d_carriers] =
                gr_complex(scale * std::conj(d_beams[user * d_antennas + antenna]));
}

void precoder::apply(const gr_complex* weights, const gr_complex* symbols, gr_complex* sent) const
{
    std::fill_n(sent, d_antennas * d_carriers, 0);
    for (size_t antenna = 0; antenna < d_antennas; ++antenna, sent += d_carriers)
        for (size_t user = 0; user < d_users; ++user, weights += d_carriers)
            for (size_t carrier = 0; carrier < d_carriers; ++carrier) {
                // One user's bad symbol must not reach the others, or the radio.
                const gr_complex symbol = symbols[user * d_carriers + carrier];
                if (std::isfinite(symbol.real()) && std::isfinite(symbol.imag()))
                    sent[carrier] += weights[carrier] * symbol;
            }
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "delay_profile.h"
#include "oscillator.h"
#include <algorithm>
#include <numeric>
#include <volk/volk.h>

namespace gr::chanpred::kernel {

delay_profile::delay_profile(int fft_len)
    : d_fft_len(fft_len),
      d_size(2 * fft_len),
      d_response(fft_len),
      d_shares(1, 1.0),
      d_powers(d_size),
      d_antenna_powers(d_size),
      d_mean(d_size),
      d_spectrum(d_size),
      d_forward(d_size),
      d_reverse(d_size)
{}

void delay_profile::look(const antenna_responses& response)
{
    d_response.assign(response.rows,
                      response.rows + static_cast<size_t>(response.count) * d_fft_len);
    d_shares.resize(response.count);
    for (int antenna = 0; antenna < response.count; ++antenna)
        d_shares[antenna] = response.share(antenna);
    find_powers(0);
}

void delay_profile::find_powers(double late)
{
    find_antenna_powers(0, late, d_powers.data());
    for (size_t antenna = 1; antenna < d_shares.size(); ++antenna) {
        find_antenna_powers(antenna, late, d_antenna_powers.data());
        volk_32f_x2_add_32f(d_powers.data(), d_powers.data(), d_antenna_powers.data(), d_size);
    }
}

void delay_profile::find_antenna_powers(size_t antenna, double late, float* powers)
{
    gr_complex* padded = d_reverse.get_inbuf();
    std::fill(std::copy_n(&d_response[antenna * d_fft_len], d_fft_len, padded), padded + d_size, 0);
    if (late != 0)
        turn_values(padded, d_fft_len, 0, late / d_fft_len);
    d_reverse.execute();
    volk_32fc_magnitude_squared_32f(powers, d_reverse.get_outbuf(), d_size);
    // Each counts the same, at any level and in any fade.
    const float total = std::accumulate(powers, powers + d_size, 1e-36F);
    volk_32f_s32f_multiply_32f(powers, powers, static_cast<float>(d_shares[antenna]) / total,
                               d_size);
}

double delay_profile::overlap(int lag) const
{
    const int shift = (lag % d_size + d_size) % d_size;
    float head = 0;
    float tail = 0;
    volk_32f_x2_dot_prod_32f(&head, d_mean.data(), d_powers.data() + shift, d_size - shift);
    volk_32f_x2_dot_prod_32f(&tail, d_mean.data() + (d_size - shift), d_powers.data(), shift);
    return head + tail;
}

delay_profile::match delay_profile::nearest_match(double late) const
{
    auto lag = static_cast<int>(std::lround(2 * late));
    double below = overlap(lag - 1);
    double here = overlap(lag);
    double above = overlap(lag + 1);
    while (above > here || below > here) {
        if (above > below) {
            below = std::exchange(here, above);
            above = overlap(++lag + 1);
        } else {
            above = std::exchange(here, below);
            below = overlap(--lag - 1);
        }
    }
    const double bend = 2 * here - below - above;
    return { (lag + (bend > 0 ? (above - below) / (2 * bend) : 0)) / 2, here };
}

delay_profile::match delay_profile::best_match()
{
    std::copy(d_mean.begin(), d_mean.end(), d_forward.get_inbuf());
    d_forward.execute();
    std::copy_n(d_forward.get_outbuf(), d_size, d_spectrum.begin());
    std::copy(d_powers.begin(), d_powers.end(), d_forward.get_inbuf());
    d_forward.execute();
    volk_32fc_x2_multiply_conjugate_32fc(d_reverse.get_inbuf(), d_forward.get_outbuf(),
                                         d_spectrum.data(), d_size);
    d_reverse.execute();
    const gr_complex* overlaps = d_reverse.get_outbuf();
    const auto lag =
        std::max_element(overlaps, overlaps + d_size,
                         [](gr_complex a, gr_complex b) { return a.real() < b.real(); }) -
        overlaps;
    return nearest_match(static_cast<double>(lag < d_fft_len ? lag : lag - d_size) / 2);
}

void delay_profile::learn(double late, double memory)
{
    if (std::abs(late) > 0.02)
        find_powers(late);
    d_count = std::min(d_count + 1, memory);
    const auto rate = static_cast<float>(1 / d_count);
    for (int i = 0; i < d_size; ++i)
        d_mean[i] += rate * (d_powers[i] - d_mean[i]);
}

void delay_profile::forget() { d_count = 0; }

void delay_profile::move(int samples)
{
    std::rotate(d_mean.begin(), d_mean.begin() + (2 * samples % d_size + d_size) % d_size,
                d_mean.end());
}

delay_profile::extent delay_profile::paths(int reach) const
{
    auto peak = static_cast<int>(std::max_element(d_mean.begin(), d_mean.end()) - d_mean.begin());
    peak -= peak < d_fft_len ? 0 : d_size;
    extent found{ peak / 2.0, peak / 2.0 };
    for_each_peak(peak / 2.0, reach, 0.003, [&](double delay) {
        found = { std::min(found.first, delay), std::max(found.last, delay) };
    });
    return found;
}

double delay_profile::power_at(double delay) const
{
    const auto below = static_cast<int>(std::floor(2 * delay));
    return std::max(at(below), at(below + 1));
}

void delay_profile::for_each_peak(double centre,
                                  int reach,
                                  double weakest,
                                  const std::function<void(double)>& visit) const
{
    const auto middle = static_cast<int>(std::lround(2 * centre));
    // The far side of the circle holds only noise.
    double noise = 0;
    const int quarter = d_size / 4;
    for (int i = -quarter / 2; i < quarter - quarter / 2; ++i)
        noise += at(middle + d_fft_len + i) / static_cast<double>(quarter);
    const double least = std::max(weakest * *std::max_element(d_mean.begin(), d_mean.end()),
                                  noise * (2 + 8 / std::sqrt(d_count)));

    const int span = std::min(2 * reach, d_fft_len - 1);
    const auto is_path = [&](int index) {
        if (at(index) < least || at(index) < at(index - 1) || at(index) < at(index + 1))
            return false;
        // A path's sidelobes fall as 1 / (pi * distance)^2, more slowly with guard bands. An empty
        // carrier at DC lifts them all by one carrier's share of the path.
        for (int distance = 2; distance <= std::min(span, 32); ++distance) {
            const double sidelobe = 1.1 / distance + 1.3 / d_fft_len;
            if (at(index) <
                sidelobe * sidelobe * std::max(at(index - distance), at(index + distance)))
                return false;
        }
        return true;
    };
    for (int index = middle - span; index <= middle + span; ++index)
        if (is_path(index))
            visit(index / 2.0);
}

} // namespace gr::chanpred::kernel

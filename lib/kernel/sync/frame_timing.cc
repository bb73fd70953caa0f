// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_timing.h"
#include "demodulator.h"
#include <algorithm>
#include <volk/volk.h>

namespace gr::chanpred::kernel {

frame_timing::frame_timing(int fft_len, int prefix)
    : d_fft_len(fft_len),
      d_prefix(prefix),
      d_profile(fft_len),
      d_previous(fft_len),
      d_reverse(fft_len)
{}

// Some room before the first path, for one that is in a fade now or appears later.
int frame_timing::placement(const delay_profile::extent& paths) const
{
    const double spare = std::max(0.0, d_prefix - (paths.last - paths.first));
    return static_cast<int>(
        std::lround(paths.first - std::min(spare / 2, std::max(d_prefix / 8.0, 1.0))));
}

int frame_timing::acquire(const gr_complex* response)
{
    d_clock = clock_loop();
    d_has_previous = false;
    d_coherence = 1;
    d_profile.forget();
    d_profile.look(response);
    d_profile.learn(0, 1);
    const int move = placement(d_profile.paths(d_prefix));
    d_profile.move(move);
    return move;
}

std::pair<int, double> frame_timing::coherent_lag(const gr_complex* response)
{
    volk_32fc_x2_multiply_conjugate_32fc(d_reverse.get_inbuf(), response, d_previous.data(),
                                         d_fft_len);
    d_reverse.execute();
    const gr_complex* lags = d_reverse.get_outbuf();
    const auto* best = std::max_element(lags, lags + d_fft_len, [](complex128 a, complex128 b) {
        return std::norm(a) < std::norm(b);
    });
    const auto energy = [&](const gr_complex* values) {
        gr_complex sum;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum, values, values, d_fft_len);
        return double{ sum.real() };
    };
    const auto lag = static_cast<int>(best - lags);
    return { 2 * lag < d_fft_len ? lag : lag - d_fft_len,
             std::norm(complex128(*best)) /
                 (energy(response) * energy(d_previous.data()) + 1e-300) };
}

int frame_timing::find_jump(const gr_complex* response, bool expected)
{
    // While the channel barely changes between frames, its phases give the lag unambiguously.
    constexpr double coherent = 0.7;
    if (d_has_previous) {
        const auto [lag, coherence] = coherent_lag(response);
        const bool sure = coherence > coherent && d_coherence > coherent;
        d_coherence += (coherence - d_coherence) / 8;
        if (sure)
            return std::abs(lag) > d_clock.tolerance() ? lag : 0;
    }
    d_profile.look(response);
    const delay_profile::match near = d_profile.nearest_match(d_clock.pending());
    const delay_profile::match best = d_profile.best_match();
    // A fade can make one path look like another, so an expected frame needs strong evidence.
    const bool far = best.strength > (expected ? 8 : 1) * near.strength;
    const double late = (far ? best.late : near.late) - d_clock.pending();
    return (far || !expected) && std::abs(late) > d_clock.tolerance()
               ? static_cast<int>(std::lround(late))
               : 0;
}

int frame_timing::track(const gr_complex* response, double symbols)
{
    std::copy_n(response, d_fft_len, d_previous.begin());
    d_has_previous = true;
    d_profile.look(response);
    d_clock.measure(d_profile.nearest_match(d_clock.pending()).late);
    d_profile.learn(d_clock.pending(), std::max(20000 / symbols, 64.0));

    d_symbols_unchecked += symbols;
    if (d_symbols_unchecked < 200)
        return 0;
    d_symbols_unchecked = 0;
    const delay_profile::extent paths = d_profile.paths(d_prefix);
    const bool leaving = paths.first < 0 || (paths.last > d_prefix && paths.first > 1.5);
    const int move = leaving ? placement(paths) : 0;
    d_profile.move(move);
    d_has_previous = move == 0;
    return move;
}

} // namespace gr::chanpred::kernel

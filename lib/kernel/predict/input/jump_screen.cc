// SPDX-License-Identifier: GPL-3.0-or-later
#include "jump_screen.h"

namespace gr::chanpred::kernel {

jump_counts jump_screen::counts() const
{
    jump_counts counted = d_counts;
    counted.outliers += d_suspects;
    return counted;
}

void jump_screen::close_case(int outliers)
{
    d_counts.outliers += outliers;
    d_suspects = 0;
    d_step = 0;
    d_step_is_likely = false;
}

void jump_screen::divide(gr_complex* gains, complex128 step) const
{
    const auto inverse = gr_complex(1.0 / step);
    for (size_t k = 0; k < d_suspect.size(); ++k)
        gains[k] *= inverse;
}

bool jump_screen::explains(complex128 step, const misfit& found, const misfit_limits& limits) const
{
    // Within 60 dB of the level of the first row, so that all sums still fit a float.
    const double carried = std::norm(d_factor * step);
    const double left = found.error_after(step);
    // The noise may have stepped with the gain, or not. A row of noise alone is no small gain.
    return carried > 1e-6 && carried < 1e6 && left < 0.25 * std::norm(step) * found.expected &&
           !limits.too_large(left / std::max(std::norm(step), 1.0), found);
}

bool jump_screen::drop_few_gains(const gr_complex* gains,
                                 uint8_t* lost,
                                 const misfit& found,
                                 const gap_tracker& tracker,
                                 const misfit_limits& limits)
{
    const double limit = 16 * std::max(limits.usual_error(), 1.0);
    int dropped = 0;
    for (size_t k = 0; k < d_suspect.size(); ++k) {
        const bool far = !lost[k] && std::norm(gains[k] - tracker.expected(k)) >
                                         limit * tracker.innovation_variance(k);
        d_suspect_lost[k] = far ? outlying_gain : lost[k];
        dropped += far;
    }
    if (dropped == 0 || 4 * dropped > found.gains)
        return false;
    // A row that is noisy all over has a few gains over the limit as well.
    if (limits.jumps(tracker.compare({ 0, gains, d_suspect_lost.data() }), 0.5))
        return false;
    std::copy(d_suspect_lost.begin(), d_suspect_lost.end(), lost);
    return true;
}

bool jump_screen::follows_suspect(const gr_complex* gains,
                                  const uint8_t* lost,
                                  const gap_tracker& tracker) const
{
    double from_suspect = 0;
    double from_expected = 0;
    for (size_t k = 0; k < d_suspect.size(); ++k)
        if (!lost[k] && !d_suspect_lost[k]) {
            from_suspect += std::norm(gains[k] - d_suspect[k]);
            from_expected += std::norm(gains[k] - tracker.expected(k));
        }
    return from_suspect < 0.4 * from_expected;
}

jump_screen::verdict jump_screen::judge(gr_complex* gains,
                                        uint8_t* lost,
                                        const misfit& found,
                                        const gap_tracker& tracker,
                                        const misfit_limits& limits)
{
    if (d_step != 0.0 && found.error_after(d_step) < 0.3 * found.error &&
        explains(d_step, found, limits)) {
        const complex128 step = (d_step + found.factor()) / 2.0;
        const complex128 change = std::log(step);
        d_counts.gain_steps += std::abs(change.real()) > 0.3 * std::abs(change.imag());
        d_counts.phase_steps += std::abs(change.imag()) > 0.3 * std::abs(change.real());
        d_factor *= step;
        divide(gains, step);
        close_case(d_suspects - 1);
        return verdict::step;
    }
    if (!limits.jumps(found)) {
        close_case(d_suspects);
        return verdict::sound;
    }
    constexpr int longest_burst = 32;
    const bool stepped = explains(found.factor(), found, limits);
    // A factor explains any one gain, and few gains by chance.
    const bool telling = stepped && found.gains >= 4;
    if (d_suspects >= longest_burst ||
        (d_suspects > 0 && !telling && follows_suspect(gains, lost, tracker))) {
        close_case(0);
        return verdict::new_channel;
    }
    if (!telling && drop_few_gains(gains, lost, found, tracker, limits)) {
        close_case(d_suspects + 1);
        return verdict::sound;
    }

    ++d_suspects;
    std::copy_n(gains, d_suspect.size(), d_suspect.begin());
    std::copy_n(lost, d_suspect.size(), d_suspect_lost.begin());
    d_step = stepped ? found.factor() : 0;
    d_step_is_likely =
        telling || (stepped && d_counts.gain_steps + d_counts.phase_steps > d_counts.outliers);
    if (!telling)
        return verdict::outlier;
    divide(gains, d_step);
    return verdict::sound;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "jump_screen.h"

namespace gr::chanpred::kernel {

jump_counts jump_screen::counts() const
{
    jump_counts counted = d_counts;
    counted.outliers += d_open_outliers;
    return counted;
}

void jump_screen::close_case(int outliers)
{
    d_counts.outliers += outliers;
    d_suspects = d_open_outliers = 0;
    d_step = 0;
    d_step_is_likely = false;
}

double jump_screen::caution(double time) const
{
    constexpr double memory = 8000; // rows
    return std::exp(d_log_caution * std::exp((d_last_step - time) / memory));
}

void jump_screen::divide(gr_complex* gains, complex128 step) const
{
    const auto inverse = gr_complex(1.0 / step);
    for (size_t k = 0; k < d_suspect.size(); ++k)
        gains[k] *= inverse;
}

bool jump_screen::explains(complex128 step,
                           const row_misfit& found,
                           const misfit_limits& limits) const
{
    // Within 60 dB of the level of the first row, so that all sums still fit a float.
    const double carried = std::norm(d_factor * step);
    const double left = found.error_after(step);
    // A row of noise alone is no small gain.
    const double least_snr = found.gains < 4 ? 5 : 20.0 / found.gains;
    // The noise may have stepped with the gain, or not.
    return carried > 1e-6 && carried < 1e6 && std::norm(step) * found.expected > least_snr * left &&
           !limits.too_large(left / std::max(std::norm(step), 1.0), found,
                             found.gains < 4 ? 0.5 : 1);
}

bool jump_screen::drop_few_gains(const gr_complex* gains,
                                 uint8_t* lost,
                                 const row_misfit& found,
                                 const gap_tracker& tracker,
                                 const misfit_limits& limits)
{
    const double limit = std::max(16.0, std::min(16 * limits.usual_error(), found.peak_limit()));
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
    if (limits.jumps(limits.detrended(tracker.compare({ 0, gains, d_suspect_lost.data() })), 0.5))
        return false;
    std::copy(d_suspect_lost.begin(), d_suspect_lost.end(), lost);
    return true;
}

std::optional<complex128> jump_screen::turn_rate(const timed_row& from, const timed_row& to) const
{
    complex128 cross;
    double power = 0;
    for (size_t k = 0; k < d_suspect.size(); ++k)
        if (from.has(k) && to.has(k)) {
            cross += std::conj(from.gains[k]) * to.gains[k];
            power += std::norm(from.gains[k]);
        }
    if (cross == 0.0 || power == 0 || to.time <= from.time)
        return std::nullopt;
    return std::log(cross / power) / (to.time - from.time);
}

jump_screen::verdict jump_screen::judge(double time,
                                        gr_complex* gains,
                                        uint8_t* lost,
                                        const row_history& before,
                                        const row_misfit& found,
                                        const gap_tracker& tracker,
                                        const misfit_limits& limits,
                                        bool forewarned)
{
    if (d_step != 0.0 &&
        std::norm(found.factor() - d_step) < 0.3 * std::norm(found.factor() - 1.0) &&
        explains(d_step, found, limits)) {
        const complex128 step = (d_step + found.factor()) / 2.0;
        const complex128 change = std::log(step);
        d_counts.gain_steps += std::abs(change.real()) > 0.3 * std::abs(change.imag());
        d_counts.phase_steps += std::abs(change.imag()) > 0.3 * std::abs(change.real());
        // Small steps that come close together are the tail of the channel's own motion, as under
        // phase noise, and a method learns more with them left in.
        const double raised = caution(time);
        const bool small = !limits.steps(found, 8 * raised);
        d_log_caution = std::log(raised) + (!small ? 0 : time - d_last_step < 150 ? 0.7 : 0.1);
        d_last_step = time;
        d_factor *= step;
        divide(gains, step);
        close_case(d_open_outliers - d_last_is_outlier);
        return verdict::sound;
    }
    // In a burst, the next row is suspect too, while the tracker grows ever less sure.
    if (!limits.jumps(found, d_suspects > 0 ? 0.6 : 1) &&
        !(forewarned && limits.steps(found, 0.4))) {
        close_case(d_open_outliers);
        return verdict::sound;
    }
    constexpr int longest_burst = 32;
    const bool stepped =
        found.common() > 0.5 * found.peak && explains(found.factor(), found, limits);
    if (const double raised = caution(time);
        stepped && raised > 1.5 && !limits.steps(found, raised)) {
        close_case(d_open_outliers);
        return verdict::sound;
    }
    // A step shows as a sudden change in the turn from row to row. The tracker's lag does not.
    const timed_row row{ time, gains, lost };
    const timed_row suspect{ d_suspect_time, d_suspect.data(), d_suspect_lost.data() };
    std::optional<complex128> turn;
    if (d_suspects > 0 || before.size() >= 2) {
        const timed_row last = d_suspects > 0 ? suspect : before[0];
        const std::optional<complex128> last_turn =
            d_suspects > 0 ? d_suspect_turn : turn_rate(before[1], last);
        turn = turn_rate(last, row);
        const double elapsed = time - last.time;
        // On few gains, noise often hides the change.
        const double most =
            std::min(0.06 * found.gains, 0.25) * std::norm(std::log(found.factor()));
        // A level that keeps changing is a gain control at work, and no turn.
        if (turn && last_turn && std::abs(last_turn->real()) * elapsed < 0.05 &&
            ((stepped && std::norm((*turn - *last_turn) * elapsed) < most) ||
             tracker.beaten_by(last, gr_complex(std::exp(*last_turn * elapsed)), row, 0.25))) {
            close_case(0);
            return verdict::sound;
        }
    }
    // A factor explains any one gain, and few gains by chance.
    const bool telling = stepped && found.gains >= 6;
    if (d_suspects >= longest_burst ||
        (d_suspects > 0 && !telling && tracker.beaten_by(suspect, 1, row, 0.5))) {
        close_case(0);
        return verdict::new_channel;
    }
    if (!telling && drop_few_gains(gains, lost, found, tracker, limits)) {
        close_case(d_open_outliers + 1);
        return verdict::sound;
    }

    ++d_suspects;
    d_suspect_time = time;
    d_suspect_turn = turn;
    // A small step that the next row does not confirm was most likely chance.
    d_last_is_outlier = !stepped || limits.too_large(found.error, found);
    d_open_outliers += d_last_is_outlier;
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

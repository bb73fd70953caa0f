// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <algorithm>
#include <array>

namespace gr::chanpred::kernel {

//! How a row y departs from the row r that was expected: weighted sums over the measured gains.
struct row_misfit {
    double error = 0;    //!< |y - r|^2
    double expected = 0; //!< |r|^2
    complex128 cross;    //!< conj(r) (y - r)
    int gains = 0;
    double peak = 0;        //!< the largest term of the error
    double uncertainty = 0; //!< the variance of r, which the gains may have in common

    //! The least-squares factor f in y = f r.
    complex128 factor() const { return 1.0 + cross / (expected + 1e-300); }
    //! The part of the error that this factor explains.
    double common() const { return std::norm(cross) / (expected + 1e-300); }
    //! The same over what the uncertainty alone could give, as it does after a gap.
    double common_score() const { return common() / (1 + uncertainty); }
    //! What one gain's error may be, judged by the other gains of the row alone.
    double peak_limit() const { return gains < 8 ? peak : 40 * (error - peak) / (gains - 1); }
    //! |y - f r|^2
    double error_after(complex128 f) const
    {
        return error - 2 * (std::conj(f - 1.0) * cross).real() + std::norm(f - 1.0) * expected;
    }
};

/*!
 * Learns what misfit is usual, and so what is a jump.
 *
 * It follows the mean and the mean deviation of logarithms, which a few huge values barely move.
 * The limit comes to 5 times the mean on many independent gains, and 18 times on one. A step has to
 * be confirmed by the next row, so its limit is lower.
 */
class misfit_limits
{
public:
    /*!
     * A predictor that serves each column alone lags a little, by much the same factor in all of
     * them and from one row to the next. This takes out the part that the last rows foretell, which
     * lets far smaller steps be seen.
     */
    row_misfit detrended(row_misfit found) const
    {
        const complex128 trend = d_trend_gain / (d_trend_power + 1e-300) * d_trend;
        const complex128 lag = trend / std::sqrt(found.expected + 1e-300);
        found.error = std::max(found.error_after(1.0 + lag), 0.0);
        found.cross = std::conj(1.0 + lag) * (found.cross - lag * found.expected);
        found.expected *= std::norm(1.0 + lag);
        return found;
    }

    //! Takes the misfit, as it was found, of a row that has passed.
    void follow_trend(const row_misfit& found)
    {
        const complex128 common = found.cross / std::sqrt(found.expected + 1e-300);
        const double rate = 1.0 / memory;
        d_trend_gain += rate * (common * std::conj(d_trend) - d_trend_gain);
        // The second term holds the gain near 0 until there are samples to judge it by.
        d_trend_power +=
            rate * (std::norm(d_trend) + std::norm(common) / (d_samples + 1) - d_trend_power);
        d_trend += 0.5 * (common - d_trend);
    }

    //! This and the tests below take a detrended() misfit.
    void learn(const row_misfit& found)
    {
        d_samples = std::min(d_samples + 1, memory);
        d_error.learn(found.error / found.gains, d_samples);
        d_common.learn(found.common_score(), d_samples);
        d_expected += (found.expected / found.gains - d_expected) / d_samples;
        d_uncertainty += (found.uncertainty / found.gains - d_uncertainty) / d_samples;
    }

    //! \param strictness below 1, smaller misfits count as jumps
    bool jumps(const row_misfit& found, double strictness = 1) const
    {
        return too_large(found.error, found, strictness) ||
               (matters(found.peak, found) && found.peak > found.peak_limit()) ||
               steps(found, strictness);
    }

    //! The same for the common factor alone.
    bool steps(const row_misfit& found, double strictness) const
    {
        return matters(found.common(), found) &&
               found.common_score() > step_limit(found, strictness);
    }

    //! Judges an error that is left of \p found.
    bool too_large(double error, const row_misfit& found, double strictness = 1) const
    {
        return matters(error, found) && error > strictness * d_error.limit * found.gains;
    }

    bool settled() const { return d_samples == memory; }
    double usual_error() const { return std::exp(d_error.mean); }

private:
    static constexpr int fewest_samples = 10;
    static constexpr int memory = 96;

    struct log_statistics {
        double mean = 0;
        double deviation = 1;
        double limit = 0;
        std::array<double, fewest_samples> first{};

        void learn(double value, int samples)
        {
            // Clipped, a jump raises the limit a little, so that a lasting change soon passes.
            const double level =
                std::log((samples > fewest_samples ? std::min(value, limit) : value) + 1e-30);
            if (samples <= fewest_samples)
                first[samples - 1] = level;
            else {
                deviation += (std::abs(level - mean) - deviation) / samples;
                mean += (level - mean) / samples;
            }
            if (samples == fewest_samples)
                start();
            limit = std::exp(mean + 1.4 + 2.2 * deviation);
        }

        // By rank, since a jump among the first values would hide all later ones.
        void start()
        {
            std::sort(first.begin(), first.end());
            mean = (first[4] + first[5]) / 2;
            deviation = 0.2 + 0.6 * (first[7] - first[2]);
        }
    };

    double step_limit(const row_misfit& found, double strictness) const
    {
        // After a gap the trend is unknown, and all of the uncertainty may be common.
        const bool after_gap = found.uncertainty / found.gains > 1.15 * d_uncertainty;
        // Where the misfit is mostly the channel's own motion, the next row confirms every false
        // alarm, and a method that follows single rays loses much by each.
        const double motion = std::max(d_uncertainty - 0.35, 0.0);
        return std::max((0.75 * strictness + 8 * motion) * d_common.limit, after_gap ? 10.0 : 0.0);
    }

    //! A jump under 0.4 dB or 2.6 degrees does less harm than a false alarm; in a fade, a larger
    //! one.
    bool matters(double error, const row_misfit& found) const
    {
        return d_samples >= fewest_samples &&
               error > 2e-3 * std::max(found.expected, 0.5 * d_expected * found.gains);
    }

    int d_samples = 0;
    log_statistics d_error;
    log_statistics d_common;
    double d_expected = 0;    //!< per gain
    double d_uncertainty = 0; //!< likewise
    complex128 d_trend;
    complex128 d_trend_gain;
    double d_trend_power = 0;
};

} // namespace gr::chanpred::kernel

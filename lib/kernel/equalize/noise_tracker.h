// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/constellation.h>

namespace gr::chanpred::kernel {

/*!
 * \brief The maximum-likelihood noise level of equalised data cells whose points are unknown.
 *
 * A cell has variance noise * gain + known. Pilots would read low, since the response was fitted
 * to them, and so would the distance to hard decisions. The likelihood sums over every point.
 */
class noise_tracker
{
public:
    explicit noise_tracker(constellation points);

    void reset();
    double noise() const { return d_noise; } //!< 0 until there is an estimate
    bool starting() const { return d_information == 0; }

    //! \param gain 1 / |response|^2  \param known the variance due to the response's error
    void add(gr_complex symbol, float gain, float known);
    //! Call after each symbol's cells. While starting, gives a first estimate from those so far.
    void end_symbol();

private:
    struct slope {
        double score;       //!< of the log-likelihood against ln(noise)
        double information; //!< the score's variance
    };
    slope measure(double noise);
    double least_noise() const;
    void solve();
    void end_batch();

    constellation d_points;
    std::vector<gr_complex> d_symbols, d_means;
    std::vector<float> d_gains, d_known, d_variances, d_spreads;
    int d_count = 0;
    int d_solved_count = 0;
    double d_noise = 0;
    double d_information = 0;
};

} // namespace gr::chanpred::kernel

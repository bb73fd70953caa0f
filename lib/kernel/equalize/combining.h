// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

// Maximal-ratio combining of antennas whose noises are independent, and need not be equal.
namespace gr::chanpred::kernel {

/*!
 * Joins the antennas' equalised symbols. Each is the value sent plus an error of known variance, so
 * the mean weighted by the inverse variances is a sufficient statistic, and its LLRs are exact.
 */
class symbol_combiner
{
public:
    explicit symbol_combiner(size_t length) : d_sums(length), d_precisions(length) {}

    //! Carriers whose variance is 0 or unknown are left out. \param distrust scales the variances
    void add(const gr_complex* symbols, const float* variances, float distrust = 1);
    //! Starts the next symbol. A carrier that no antenna had gets 0 and unknown_variance.
    void take(gr_complex* symbols, float* variances);

private:
    std::vector<std::complex<double>> d_sums;
    std::vector<double> d_precisions;
};

/*!
 * Gives the one channel that has the SNR of the combined antennas: a real gain whose square is the
 * sum of weight * |response|^2. An antenna's weight is the reference noise over its own.
 */
class response_combiner
{
public:
    explicit response_combiner(size_t length)
        : d_powers(length),
          d_spreads(length),
          d_variances(length)
    {}

    //! The least noise of an antenna that has any; 0 if none has.
    static double reference_noise(const std::vector<double>& noise_powers);
    //! 0 for an antenna without noise, which has no signal either.
    static double weight(const std::vector<double>& noise_powers, size_t antenna);

    //! Returns the weighted energy that it added.
    double add(const gr_complex* response, const float* variance, double weight);
    //! Starts the next row. \param variance of the error along the combined channel; may be null
    void take(gr_complex* response, float* variance);

private:
    std::vector<double> d_powers;
    std::vector<double> d_spreads;   //!< weighted variances, each times its weighted power
    std::vector<double> d_variances; //!< weighted variances
};

} // namespace gr::chanpred::kernel

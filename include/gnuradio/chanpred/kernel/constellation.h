// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <gnuradio/chanpred/api.h>
#include <gnuradio/gr_complex.h>
#include <memory>
#include <string>
#include <vector>

namespace gr::chanpred::kernel {

/*!
 * \brief Hard and soft decisions on equally likely points in circular Gaussian noise.
 *
 * Immutable, cheap to copy and safe to share between threads. No call allocates.
 *
 * A point's \e label is its index, as in gr-digital's constellation encoder and decoder. Bits are
 * listed most significant first. A \e variance is E|symbol - point|^2. A symbol that is not finite,
 * or whose variance is negative, NaN or at least unknown_variance, says nothing: its LLRs are 0,
 * and its posterior is the prior.
 */
class CHANPRED_API constellation
{
public:
    static constexpr int max_bits = 12;
    static constexpr float max_llr = 60; //!< LLRs saturate here
    static constexpr float unknown_variance = 1e30F;

    //! From 2 to 4096 points, used as they are: for example digital::constellation::points().
    explicit constellation(const std::vector<gr_complex>& points);

    /*!
     * "bpsk", "qpsk", "16qam" or "64qam", with unit power. The low half of a label is the Gray code
     * of the real level, counted from the most negative; the high half is that of the imaginary.
     */
    static constellation named(const std::string& name);

    const std::vector<gr_complex>& points() const;
    int bits() const;       //!< per label
    float power() const;    //!< mean of |point|^2
    bool separable() const; //!< whether each bit depends on one axis only, which is faster

    //! Writes [count, bits()] values of ln(P(bit is 1) / P(bit is 0)).
    void llrs(const gr_complex* symbols, const float* variances, size_t count, float* llrs) const;

    //! Writes the label of each nearest point. A symbol that is not finite is read as 0.
    void labels(const gr_complex* symbols, size_t count, int* labels) const;

    //! Writes each nearest point. May work in place.
    void decide(const gr_complex* symbols, size_t count, gr_complex* nearest) const;

    //! Writes the posterior mean and variance of each point sent. May work in place.
    void soft_decide(const gr_complex* symbols,
                     const float* variances,
                     size_t count,
                     gr_complex* means,
                     float* posterior_variances) const;

private:
    struct tables;
    std::shared_ptr<const tables> d_tables;
};

} // namespace gr::chanpred::kernel

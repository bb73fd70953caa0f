// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"
#include <array>
#include <cstdint>

namespace gr::chanpred::kernel {

/*!
 * Follows one antenna's DC offset. Whatever the signal has at DC gets into the estimate, so the
 * mean is long, and quiet blocks count most. Shorter means run beside it, and one of them takes
 * over when it differs by more than chance explains.
 */
class dc_tracker
{
public:
    //! Takes the next block. One FFT length is best, since the other carriers then cancel.
    void measure(const gr_complex* samples, int count);
    void forget();

    gr_complex offset() const { return d_offset; }
    uint64_t steps() const { return d_steps; }

private:
    //! An exponential mean of the blocks' means, each weighed by the inverse of its variance.
    struct running_mean {
        double memory; //!< blocks
        complex128 sum = 0;
        double weight = 0;
        double spread = 0; //!< the variance of `sum`
        double usual = 1;  //!< the squared distance from the long mean, in variances

        void add(complex128 mean, double block_weight);
        complex128 value() const { return sum / weight; }
        double variance() const { return spread / (weight * weight); }
    };
    void look_for_step(double block_variance);

    static constexpr double longest_memory = 4000;

    running_mean d_long{ longest_memory };
    std::array<running_mean, 4> d_short{ { { 1 }, { 4 }, { 16 }, { 64 } } };
    double d_blocks = 0;
    double d_since_step = longest_memory; //!< blocks
    int d_quick_steps = 0;                //!< in a row
    gr_complex d_offset = 0;
    uint64_t d_steps = 0;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"

namespace gr::chanpred::kernel {

/*!
 * Carries an estimate one symbol on, so that data can be decided before the estimator sees it. The
 * step is a mix of the last step and the last estimate, fitted to the recent symbols.
 */
class next_response
{
public:
    explicit next_response(int fft_len);

    void observe(const gr_complex* response, const float* variance);
    //! The next estimate does not follow on from the last.
    void interrupt() { d_run = 0; }

    bool known() const { return d_run > 0; }
    const gr_complex* response() const { return d_next.data(); }
    const float* variance() const { return d_variance.data(); }
    double power() const { return d_power; } //!< per used carrier, lately

private:
    void learn(const gr_complex* response);

    std::vector<gr_complex> d_last, d_step, d_next;
    std::vector<float> d_variance;
    int d_run = 0; //!< estimates in a row, up to 2

    // Running means, relative to the power of the last estimate.
    double d_step_power = 0, d_miss = 0;
    complex128 d_step_on_last, d_next_on_step, d_next_on_last;
    double d_count = 0;
    double d_power = 0; //!< per used carrier
};

} // namespace gr::chanpred::kernel

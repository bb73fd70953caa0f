// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::chanpred::kernel {

//! A Kalman filter on the timing and the sample clock's error, which slews and never steps.
class clock_loop
{
public:
    //! \param deviation the RMS error of \p clock_error
    explicit clock_loop(double clock_error = 0, double deviation = 50e-6)
        : d_rate(clock_error),
          d_rate_variance(deviation * deviation)
    {}

    //! Received samples per transmitted sample, less 1.
    double clock_error() const { return d_rate; }

    //! Transmitted samples have gone by since the last call.
    void elapse(double samples);
    //! How far, in samples, the timing could plausibly be from pending().
    double tolerance() const;
    //! The RMS error of the timing, in samples.
    double deviation() const;
    /*!
     * The whole samples of a timing error that are more likely a step than the clock's drift. Idle
     * and dropped samples are whole, so a step is found well within tolerance().
     */
    int whole_step(double error) const;
    //! \param late samples by which the signal came later than the timing in use
    void measure(double late);

    //! The correction that is known and not yet applied, in samples.
    double pending() const { return d_pending; }
    //! Call once per symbol: the samples to add to the timing now.
    double slew();

private:
    double d_pending = 0;
    double d_rate;
    double d_timing_variance = 0.01;
    double d_covariance = 0;
    double d_rate_variance;
    double d_age = 0; //!< symbols
};

} // namespace gr::chanpred::kernel

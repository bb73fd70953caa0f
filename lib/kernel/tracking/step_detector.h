// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>

namespace gr::chanpred::kernel {

/*!
 * Tells a step from scatter and drift, in the error of any loop. A step is one error of six
 * deviations, or three in a row of three deviations and one sign. It learns the scatter, but never
 * from a step, so that frequent steps do not come to look usual.
 */
class step_detector
{
public:
    //! \param least an error that does no harm, and is added to both limits
    explicit step_detector(double least) : d_least(least) {}

    /*!
     * \param deviation the RMS error that is known to be normal now, whatever was learnt
     * \param weight up to 1; a measurement's variance is the usual one over this
     */
    bool is_step(double error, double deviation = 0, double weight = 1);

    //! The RMS of the errors that were no steps, at weight 1.
    double scatter() const { return std::sqrt(d_variance); }

private:
    double d_least;
    double d_variance = 0;
    double d_count = 0;
    int d_run = 0; //!< large errors in a row, with their sign
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/constellation.h>

namespace gr::chanpred::kernel {

/*!
 * constellation::soft_decide(), with a short cut for square QAM: on evenly spaced levels the
 * likelihoods follow from one another, so their number of exponentials does not grow with the size.
 */
class soft_slicer
{
public:
    //! \param points must outlive the slicer
    explicit soft_slicer(const constellation& points);

    //! \param errors above 0
    void decide(const gr_complex* estimates,
                const float* errors,
                int count,
                gr_complex* means,
                float* variances) const;

private:
    const constellation* d_points;
    int d_levels = 0; //!< on each axis; 0 if the points are no square grid about 0
    float d_spacing = 0;
};

} // namespace gr::chanpred::kernel

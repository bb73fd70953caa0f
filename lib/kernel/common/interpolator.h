// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"

namespace gr::chanpred::kernel {

//! A low-pass filtered stream's value between its samples, with no delay. The stop band is -70 dB.
class interpolator
{
public:
    //! \param pass, stop the edges of the transition, in cycles per input sample
    interpolator(double pass, double stop);

    int taps() const { return d_taps; }
    //! at() needs taps() samples, from this one on.
    int64_t first_input(long double place) const
    {
        return static_cast<int64_t>(place) - (d_taps / 2 - 1);
    }
    //! \param place 0 or more
    gr_complex at(const gr_complex* from_first_input, long double place) const;

private:
    int d_taps;
    int d_phases;
    std::vector<float> d_filters; //!< [phase][tap][2]
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::chanpred::kernel::lte {

struct pss_peak {
    int sector;
    int place;          //!< of the first PSS after its prefix, within 5 ms
    double frequency;   //!< cycles per sample
    double clock_error; //!< samples per transmitted sample, less 1
    float strength;
};

struct interval {
    double centre;
    double reach; //!< to either side
};

/*!
 * The likeliest places, frequencies and clock errors of one sector's PSS, strongest first.
 * \param frequencies cycles per sample
 */
std::vector<pss_peak> find_pss(const std::vector<gr_complex>& samples,
                               int sector,
                               interval frequencies,
                               interval clock_errors);

} // namespace gr::chanpred::kernel::lte

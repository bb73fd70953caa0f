// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::chanpred::kernel::lte {

struct pss_peak {
    int sector;
    int place;        //!< of the PSS after its prefix, within 5 ms
    double frequency; //!< cycles per sample
    float strength;
};

//! The likeliest places and frequencies of one sector's PSS, strongest first.
std::vector<pss_peak> find_pss(const std::vector<gr_complex>& samples, int sector);

} // namespace gr::chanpred::kernel::lte

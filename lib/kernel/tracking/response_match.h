// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_responses.h"
#include <gnuradio/fft/fft.h>
#include <vector>

namespace gr::chanpred::kernel {

//! Compares a response with an earlier one, phases included. Both are [fft_len], DC in the middle.
class response_match
{
public:
    explicit response_match(int fft_len);

    struct result {
        double late;       //!< samples, with their fraction
        double coherence;  //!< 0 to 1, whatever the delay, phase and level
        double change;     //!< the energy of the difference once `late` is undone, over the larger
        double turned = 0; //!< the part of `change` that a common phase explains
    };
    result compare(const antenna_responses& response);

    void keep(const antenna_responses& response);
    void forget() { d_energy = 0; }
    bool has_reference() const { return d_energy > 0; }

private:
    double energy_of(const gr_complex* response) const;
    struct energies {
        double now;
        double before;
    };
    energies cross_with_reference(const antenna_responses& response);
    double undo_fraction();

    int d_fft_len;
    std::vector<gr_complex> d_reference;
    std::vector<gr_complex> d_cross;
    struct kept_antenna {
        double share;
        double energy;
    };
    std::vector<kept_antenna> d_kept;
    double d_energy = 0; //!< of all antennas
    gr::fft::fft_complex_rev d_reverse;
};

} // namespace gr::chanpred::kernel

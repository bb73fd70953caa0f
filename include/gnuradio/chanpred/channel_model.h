// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <gnuradio/chanpred/api.h>
#include <optional>
#include <string>
#include <vector>

namespace gr::chanpred {

//! One path of a simulated channel. The powers of all paths add up to 1.
struct channel_path {
    double delay;        //!< seconds
    double power;        //!< mean, line of sight included
    double direct_share; //!< the part of that power in the line of sight
};

//! The statistics of a simulated channel, and the seed that picks one realisation of them.
struct CHANPRED_API channel_model {
    static constexpr size_t max_paths = 256;

    std::string profile = "vehicular_a"; //!< one of profiles()
    std::string spectrum = "jakes";      //!< jakes, flat, bandpass, rician or rays
    int64_t seed = 0;
    std::vector<double> delays;    //!< seconds; replaces the profile unless empty
    std::vector<double> powers_db; //!< one per delay, in any scale; empty for equal powers
    double delay_spread = 100e-9;  //!< seconds RMS, for the TDL profiles
    //! Direct over scattered power of the first path. Unset: the profile's, else 4 if rician.
    std::optional<double> k_factor;
    double los_doppler = 0.7;              //!< the line of sight's shift over max_doppler
    std::array<double, 2> band{ 0.75, 1 }; //!< bandpass: edges of |shift| over max_doppler
    int rays = 8;                          //!< rays: how many in each path
    double drift = 1e-3;                   //!< rays: fastest turn, in radians per wavelength

    static std::vector<std::string> profiles();

    //! \throws std::invalid_argument if any field breaks its rule
    std::vector<channel_path> paths() const;
};

} // namespace gr::chanpred

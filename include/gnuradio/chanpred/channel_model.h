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

//! The antennas and the motion in a CDL profile. Angles are in degrees, as in 3GPP TR 38.901.
struct array_geometry {
    std::string pattern = "sector"; //!< of the panel's elements: sector (table 7.3-1) or isotropic
    //! Of polarisation 0, from vertical; polarisation 1 has 90 more. Unset: 0 for one, -45 for two.
    std::optional<double> slant;
    //! Wavelengths between columns, which run along y, and between rows, which run downward.
    std::array<double, 2> element_spacing{ 0.5, 0.5 };
    double azimuth = 0;                         //!< of the terminal, from the panel's boresight
    std::string terminal_pattern = "isotropic"; //!< a sector faces the panel
    double terminal_slant = 0;
    std::optional<double> travel_azimuth;     //!< 180 is toward the panel. Unset: drawn
    std::optional<double> travel_zenith = 90; //!< 90 is level. Unset: drawn from 0 to 180
    bool normalize = true; //!< to unit mean power; else the elements' gains stay in
};

//! The statistics of a simulated channel, and the seed that picks one realisation of them.
struct CHANPRED_API channel_model {
    static constexpr size_t max_paths = 256;
    static constexpr int max_antennas = 1024;

    std::string profile = "vehicular_a"; //!< one of profiles(), or cdl_a to cdl_e
    std::string spectrum = "jakes";      //!< jakes, flat, bandpass, rician or rays
    int64_t seed = 0;
    std::vector<double> delays;    //!< seconds; replaces the profile unless empty
    std::vector<double> powers_db; //!< one per delay, in any scale; empty for equal powers
    double delay_spread = 100e-9;  //!< seconds RMS, for the TDL and CDL profiles
    //! Direct over scattered power of the first path. Unset: the profile's, else 4 if rician.
    std::optional<double> k_factor;
    double los_doppler = 0.7;              //!< the line of sight's shift over max_doppler
    std::array<double, 2> band{ 0.75, 1 }; //!< bandpass: edges of |shift| over max_doppler
    int rays = 8;                          //!< rays: how many in each path
    double drift = 1e-3;                   //!< rays: fastest turn, in radians per wavelength
    //! The panel's polarisations, columns and rows; its antennas stand in that order. Unset: one
    //! antenna. They fade independently unless the profile is a CDL.
    std::optional<std::array<int, 3>> array;
    bool uplink = false; //!< the panel receives; else it sends
    array_geometry geometry;

    //! The tapped delay lines, whose paths have the model's spectrum.
    static std::vector<std::string> profiles();

    bool clustered() const; //!< the profile is a CDL, whose rays set the spectrum

    //! \throws std::invalid_argument if array breaks its rule
    int antennas() const;

    //! \throws std::invalid_argument if any field breaks its rule
    std::vector<channel_path> paths() const;
};

} // namespace gr::chanpred

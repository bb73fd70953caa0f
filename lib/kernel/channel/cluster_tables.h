// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace gr::chanpred::kernel {

//! In degrees. Departure is at the panel, and arrival at the terminal.
struct ray_angles {
    double departure_azimuth, arrival_azimuth, departure_zenith, arrival_zenith;
};

//! A clustered delay line of 3GPP TR 38.901, tables 7.7.1-1 to 7.7.1-5.
struct cluster_table {
    struct cluster {
        double delay; //!< over the delay spread
        double power_db;
        ray_angles centre;
    };

    std::string name;
    ray_angles spread; //!< RMS, within a cluster
    double cross_polar_ratio_db;
    std::optional<double> direct_db; //!< a line of sight at the first cluster's centre
    std::vector<cluster> clusters;
};

const std::vector<cluster_table>& cluster_tables();

//! Null if no table has this name.
const cluster_table* find_cluster_table(const std::string& name);

} // namespace gr::chanpred::kernel

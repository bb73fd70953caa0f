// SPDX-License-Identifier: GPL-3.0-or-later
#include "cluster_tables.h"
#include "kernel/common/require.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/chanpred/channel_model.h>

namespace gr::chanpred {
namespace {

struct delay_profile {
    std::string name;
    std::vector<double> delays; //!< nanoseconds, or for TDL multiples of the delay spread
    std::vector<double> powers_db;
    std::optional<double> direct_db = {}; //!< a line of sight on top of the first path
};

// ITU-R M.1225, 3GPP TS 36.104 annex B and 3GPP TR 38.901 section 7.7.2.
const std::vector<delay_profile>& standard_profiles()
{
    // clang-format off
    static const std::vector<delay_profile> table{
        { "single_path", { 0 }, { 0 } },
        { "pedestrian_a", { 0, 110, 190, 410 }, { 0, -9.7, -19.2, -22.8 } },
        { "pedestrian_b", { 0, 200, 800, 1200, 2300, 3700 }, { 0, -0.9, -4.9, -8, -7.8, -23.9 } },
        { "vehicular_a", { 0, 310, 710, 1090, 1730, 2510 }, { 0, -1, -9, -10, -15, -20 } },
        { "vehicular_b", { 0, 300, 8900, 12900, 17100, 20000 },
          { -2.5, 0, -12.8, -10, -25.2, -16 } },
        { "epa", { 0, 30, 70, 90, 110, 190, 410 }, { 0, -1, -2, -3, -8, -17.2, -20.8 } },
        { "eva", { 0, 30, 150, 310, 370, 710, 1090, 1730, 2510 },
          { 0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9 } },
        { "etu", { 0, 50, 120, 200, 230, 500, 1600, 2300, 5000 },
          { -1, -1, -1, 0, 0, 0, -3, -5, -7 } },
        { "tdl_a",
          { 0, 0.3819, 0.4025, 0.5868, 0.4610, 0.5375, 0.6708, 0.5750, 0.7618, 1.5375, 1.8978,
            2.2242, 2.1718, 2.4942, 2.5119, 3.0582, 4.0810, 4.4579, 4.5695, 4.7966, 5.0066,
            5.3043, 9.6586 },
          { -13.4, 0, -2.2, -4, -6, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7, -12.4, -15.2,
            -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7 } },
        { "tdl_b",
          { 0, 0.1072, 0.2155, 0.2095, 0.2870, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.5700,
            0.5283, 1.1021, 1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067,
            4.2790, 4.7834 },
          { 0, -2.2, -4, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3, -8.9, -9, -4.8, -5.7, -7.5,
            -1.9, -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3 } },
        { "tdl_c",
          { 0, 0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.6560, 0.6584, 0.7935, 0.8213,
            0.9336, 1.2285, 1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065,
            6.6374, 7.0427, 8.6523 },
          { -4.4, -1.2, -3.5, -5.2, -2.5, 0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1, -5.1, -6.8,
            -8.7, -13.2, -13.9, -13.9, -15.8, -17.1, -16, -15.7, -21.6, -22.8 } },
        { "tdl_d",
          { 0, 0.035, 0.612, 1.363, 1.405, 1.804, 2.596, 1.775, 4.042, 7.937, 9.424, 9.708,
            12.525 },
          { -13.5, -18.8, -21, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8, -30,
            -27.7 }, -0.2 },
        { "tdl_e",
          { 0, 0.5133, 0.5440, 0.5630, 0.5440, 0.7112, 1.9092, 1.9293, 1.9589, 2.6426, 3.7136,
            5.4524, 12.0034, 20.6519 },
          { -22.03, -15.8, -18.1, -19.8, -22.9, -22.4, -18.6, -20.8, -22.6, -22.3, -25.6, -20.2,
            -29.8, -29.2 }, -0.03 },
    };
    // clang-format on
    return table;
}

void require_listed(const char* name,
                    const std::string& value,
                    const std::vector<std::string>& choices)
{
    std::string listed;
    for (const auto& choice : choices)
        listed += (listed.empty() ? "" : ", ") + choice;
    kernel::require(std::count(choices.begin(), choices.end(), value) > 0, name, " is '", value,
                    "': it must be one of ", listed);
}

void require_between(const char* name, double value, double low, double high, const char* unit = "")
{
    kernel::require(value >= low && value <= high, name, " is ", value, ": it must be from ", low,
                    " to ", high, unit);
}

void require_sound_geometry(const array_geometry& geometry)
{
    require_listed("pattern", geometry.pattern, { "sector", "isotropic" });
    require_listed("terminal_pattern", geometry.terminal_pattern, { "sector", "isotropic" });
    for (double spacing : geometry.element_spacing)
        require_between("one of element_spacing", spacing, 0, 1000, " wavelengths");
    require_between("slant", geometry.slant.value_or(0), -360, 360, " degrees");
    require_between("terminal_slant", geometry.terminal_slant, -360, 360, " degrees");
    require_between("azimuth", geometry.azimuth, -360, 360, " degrees");
    require_between("travel_azimuth", geometry.travel_azimuth.value_or(0), -360, 360, " degrees");
    require_between("travel_zenith", geometry.travel_zenith.value_or(0), 0, 180, " degrees");
}

delay_profile cluster_profile_in_seconds(const channel_model& model)
{
    kernel::require(model.spectrum == "jakes", "spectrum is '", model.spectrum,
                    "': leave it out with ", model.profile, ", whose rays set the spectrum");
    const kernel::cluster_table& table = *kernel::find_cluster_table(model.profile);
    delay_profile profile{ table.name, {}, {}, table.direct_db };
    for (const auto& cluster : table.clusters) {
        profile.delays.push_back(cluster.delay * model.delay_spread);
        profile.powers_db.push_back(cluster.power_db);
    }
    return profile;
}

//! The model's profile with its delays in seconds.
delay_profile profile_in_seconds(const channel_model& model)
{
    if (model.clustered())
        return cluster_profile_in_seconds(model);
    if (model.delays.empty() && model.powers_db.empty()) {
        auto names = channel_model::profiles();
        for (const auto& table : kernel::cluster_tables())
            names.push_back(table.name);
        require_listed("profile", model.profile, names);
        auto found = *std::find_if(standard_profiles().begin(), standard_profiles().end(),
                                   [&](const auto& entry) { return entry.name == model.profile; });
        for (double& delay : found.delays)
            delay *= found.name.rfind("tdl_", 0) == 0 ? model.delay_spread : 1e-9;
        return found;
    }
    delay_profile own{ "", model.delays, model.powers_db };
    if (own.powers_db.empty())
        own.powers_db.resize(own.delays.size());
    kernel::require(own.powers_db.size() == own.delays.size(), "powers_db has ",
                    own.powers_db.size(), " values: it needs one for each of the ",
                    own.delays.size(), " delays");
    require_between("the number of delays", own.delays.size(), 1, channel_model::max_paths);
    for (double delay : own.delays)
        require_between("one of delays", delay, 0, 1e6, " seconds");
    for (double power : own.powers_db)
        require_between("one of powers_db", power, -300, 300, " dB");
    return own;
}

} // namespace

std::vector<std::string> channel_model::profiles()
{
    std::vector<std::string> names;
    for (const auto& entry : standard_profiles())
        names.push_back(entry.name);
    return names;
}

bool channel_model::clustered() const
{
    return delays.empty() && powers_db.empty() && kernel::find_cluster_table(profile) != nullptr;
}

int channel_model::antennas() const
{
    const auto [polarisations, columns, rows] = array.value_or(std::array{ 1, 1, 1 });
    const double count = double(polarisations) * columns * rows;
    kernel::require(
        (polarisations == 1 || polarisations == 2) && columns >= 1 && rows >= 1 &&
            count <= max_antennas,
        "array is (", polarisations, ", ", columns, ", ", rows,
        "): it must be (polarisations, columns, rows), with 1 or 2 polarisations and 1 to ",
        max_antennas, " antennas");
    return int(count);
}

std::vector<channel_path> channel_model::paths() const
{
    require_listed("spectrum", spectrum, { "jakes", "flat", "bandpass", "rician", "rays" });
    require_between("delay_spread", delay_spread, 0, 1, " seconds");
    require_between("k_factor", k_factor.value_or(0), 0, 1e12);
    require_between("los_doppler", los_doppler, -1, 1, " of max_doppler");
    require_between("rays", rays, 1, 1024);
    require_between("drift", drift, 0, 0.1, " radians per wavelength");
    kernel::require(0 <= band[0] && band[0] < band[1] && band[1] <= 1, "band is (", band[0], ", ",
                    band[1], "): it must be (low, high) with 0 <= low < high <= 1");

    require_sound_geometry(geometry);

    const auto table = profile_in_seconds(*this);
    // Each independent gain holds a quarter of a megabyte of shaped noise.
    constexpr size_t max_independent_gains = 1024;
    const size_t gains = antennas() * table.delays.size();
    kernel::require(clustered() || gains <= max_independent_gains, "array has ", antennas(),
                    " antennas of ", table.delays.size(),
                    " paths each: antennas times paths must be at most ", max_independent_gains,
                    ", except in a CDL profile");
    std::vector<channel_path> result;
    for (size_t path = 0; path < table.delays.size(); ++path)
        result.push_back({ table.delays[path], std::pow(10, table.powers_db[path] / 10), 0 });

    double usual_k = spectrum == "rician" ? 4 : 0;
    if (table.direct_db) {
        usual_k = std::pow(10, *table.direct_db / 10) / result[0].power;
        result[0].power *= 1 + usual_k;
    }
    const double k = k_factor.value_or(usual_k);
    result[0].direct_share = k / (1 + k);

    double total = 0;
    for (const auto& path : result)
        total += path.power;
    for (auto& path : result)
        path.power /= total;
    return result;
}

} // namespace gr::chanpred

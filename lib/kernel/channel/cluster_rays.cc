// SPDX-License-Identifier: GPL-3.0-or-later
#include "cluster_rays.h"
#include "cluster_tables.h"
#include "random_stream.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

constexpr double radians_per_degree = pi / 180;

using ray_offsets = std::array<double, 20>;
//! Table 7.5-3, for a spread of 1.
constexpr ray_offsets standard_ray_offsets{ 0.0447,  -0.0447, 0.1413,  -0.1413, 0.2492,
                                            -0.2492, 0.3715,  -0.3715, 0.5129,  -0.5129,
                                            0.6797,  -0.6797, 0.8844,  -0.8844, 1.1481,
                                            -1.1481, 1.5195,  -1.5195, 2.1551,  -2.1551 };

//! A field's zenith and azimuth components.
using polarised_field = std::array<double, 2>;
//! [component at the terminal, component at the panel]
using polarisation_transfer = std::array<std::array<complex128, 2>, 2>;

struct plane_wave {
    ray_angles angles;
    double amplitude;
    polarisation_transfer transfer;
};

//! Fisher and Yates' shuffle, since std::shuffle varies between libraries.
ray_offsets shuffled_ray_offsets(random_stream& random)
{
    ray_offsets offsets = standard_ray_offsets;
    for (size_t last = offsets.size() - 1; last > 0; --last) {
        const auto pick = size_t((random.uniform() + 1) / 2 * double(last + 1));
        std::swap(offsets[last], offsets[std::min(pick, last)]);
    }
    return offsets;
}

//! Steps 1 to 3 of section 7.7.1, with the phases of step 10 of section 7.5.
std::vector<plane_wave> draw_cluster(const cluster_table& table,
                                     size_t cluster,
                                     const channel_path& path,
                                     random_stream& random)
{
    const ray_angles &centre = table.clusters[cluster].centre, &spread = table.spread;
    const ray_offsets arrival_azimuths = shuffled_ray_offsets(random);
    const ray_offsets departure_zeniths = shuffled_ray_offsets(random);
    const ray_offsets arrival_zeniths = shuffled_ray_offsets(random);
    const double leak = std::pow(10, -table.cross_polar_ratio_db / 20);
    const auto turned = [&](double size) { return std::polar(size, pi * random.uniform()); };

    std::vector<plane_wave> waves;
    for (size_t ray = 0; ray < standard_ray_offsets.size(); ++ray) {
        const ray_angles angles{
            centre.departure_azimuth + spread.departure_azimuth * standard_ray_offsets[ray],
            centre.arrival_azimuth + spread.arrival_azimuth * arrival_azimuths[ray],
            centre.departure_zenith + spread.departure_zenith * departure_zeniths[ray],
            centre.arrival_zenith + spread.arrival_zenith * arrival_zeniths[ray]
        };
        const double power = path.power * (1 - path.direct_share) / standard_ray_offsets.size();
        waves.push_back({ angles,
                          std::sqrt(power),
                          { { { turned(1), turned(leak) }, { turned(leak), turned(1) } } } });
    }
    if (path.direct_share > 0) {
        const complex128 phase = turned(1);
        waves.push_back({ centre,
                          std::sqrt(path.power * path.direct_share),
                          { { { phase, 0 }, { 0, -phase } } } });
    }
    return waves;
}

//! Table 7.3-1, slanted by equations 7.3-4 and 7.3-5. The azimuth counts from boresight.
polarised_field
element_field(const std::string& pattern, double slant, double azimuth, double zenith)
{
    double gain_db = 0;
    if (pattern == "sector") {
        const auto cut_db = [](double off_axis) { return 12 * std::pow(off_axis / 65, 2); };
        gain_db = 8 - std::min(cut_db(zenith - 90) + cut_db(std::remainder(azimuth, 360)), 30.0);
    }
    const double size = std::pow(10, gain_db / 20);
    return { size * std::cos(slant * radians_per_degree),
             size * std::sin(slant * radians_per_degree) };
}

//! Equation 7.5-23.
std::array<double, 3> unit_direction(double azimuth, double zenith)
{
    azimuth *= radians_per_degree;
    zenith *= radians_per_degree;
    return { std::sin(zenith) * std::cos(azimuth), std::sin(zenith) * std::sin(azimuth),
             std::cos(zenith) };
}

//! Appends the wave's amplitude at each antenna. Returns their summed power, averaged over phases.
double add_panel_amplitudes(const channel_model& model,
                            const plane_wave& wave,
                            std::vector<complex128>& amplitudes)
{
    const array_geometry& geometry = model.geometry;
    const auto [polarisations, columns, rows] = model.array.value_or(std::array{ 1, 1, 1 });
    const double azimuth = wave.angles.departure_azimuth + geometry.azimuth;
    const auto direction = unit_direction(azimuth, wave.angles.departure_zenith);
    const double column_phase = 2 * pi * geometry.element_spacing[0] * direction[1];
    const double row_phase = -2 * pi * geometry.element_spacing[1] * direction[2];
    // The terminal faces the panel, which the tables put at an azimuth of 180 degrees.
    const auto terminal =
        element_field(geometry.terminal_pattern, geometry.terminal_slant,
                      wave.angles.arrival_azimuth - 180, wave.angles.arrival_zenith);

    double power = 0;
    for (int polarisation = 0; polarisation < polarisations; ++polarisation) {
        const double slant =
            geometry.slant.value_or(polarisations == 2 ? -45 : 0) + 90 * polarisation;
        const auto panel =
            element_field(geometry.pattern, slant, azimuth, wave.angles.departure_zenith);
        complex128 sum = 0;
        for (size_t arriving = 0; arriving < 2; ++arriving)
            for (size_t leaving = 0; leaving < 2; ++leaving) {
                const complex128 term = wave.amplitude * terminal[arriving] * panel[leaving] *
                                        wave.transfer[arriving][leaving];
                sum += term;
                power += std::norm(term);
            }
        // The line of sight's two terms share one phase, so they add as amplitudes.
        if (wave.transfer[0][1] == 0.0)
            power -=
                2 * std::pow(wave.amplitude, 2) * terminal[0] * panel[0] * terminal[1] * panel[1];
        for (int column = 0; column < columns; ++column)
            for (int row = 0; row < rows; ++row)
                amplitudes.push_back(sum *
                                     std::polar(1.0, column * column_phase + row * row_phase));
    }
    return power * columns * rows;
}

} // namespace

cluster_rays::cluster_rays(const channel_model& model)
    : d_antennas(model.antennas()),
      d_sums(d_antennas)
{
    const auto paths = model.paths();
    const cluster_table& table = *find_cluster_table(model.profile);
    random_stream random(model.seed, 0);
    // Both are always drawn, so that a seed has the same rays whichever way the terminal goes.
    const double any_azimuth = 180 * random.uniform(), any_zenith = 90 + 90 * random.uniform();
    const auto travel = unit_direction(model.geometry.travel_azimuth.value_or(any_azimuth),
                                       model.geometry.travel_zenith.value_or(any_zenith));
    double power = 0;
    for (size_t path = 0; path < paths.size(); ++path) {
        for (const plane_wave& wave : draw_cluster(table, path, paths[path], random)) {
            const auto from =
                unit_direction(wave.angles.arrival_azimuth, wave.angles.arrival_zenith);
            d_shifts.push_back(from[0] * travel[0] + from[1] * travel[1] + from[2] * travel[2]);
            power += add_panel_amplitudes(model, wave, d_amplitudes);
        }
        d_path_ends.push_back(d_shifts.size());
    }
    if (model.geometry.normalize)
        for (complex128& amplitude : d_amplitudes)
            amplitude *= std::sqrt(double(d_antennas) / power);
}

void cluster_rays::gains_at(double wavelengths, complex128* gains)
{
    const size_t paths = d_path_ends.size();
    for (size_t path = 0, ray = 0; path < paths; ++path) {
        std::fill(d_sums.begin(), d_sums.end(), 0);
        for (; ray < d_path_ends[path]; ++ray) {
            const complex128 turn = std::polar(1.0, 2 * pi * d_shifts[ray] * wavelengths);
            for (size_t antenna = 0; antenna < d_antennas; ++antenna)
                d_sums[antenna] += turn * d_amplitudes[ray * d_antennas + antenna];
        }
        for (size_t antenna = 0; antenna < d_antennas; ++antenna)
            gains[antenna * paths + path] = d_sums[antenna];
    }
}

} // namespace gr::chanpred::kernel

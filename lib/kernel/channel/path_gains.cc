// SPDX-License-Identifier: GPL-3.0-or-later
#include "cluster_rays.h"
#include "kernel/common/require.h"
#include "random_stream.h"
#include "scatterers.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/path_gains.h>

namespace gr::chanpred::kernel {
namespace {

//! Lagrange interpolation over this many knots errs by less than -140 dB.
constexpr int knot_span = 16;
constexpr int knot_behind = knot_span / 2 - 1; //!< the last knot at or before the position

constexpr std::array<double, knot_span> lagrange_scales = [] {
    std::array<double, knot_span> scales{};
    for (int knot = 0; knot < knot_span; ++knot) {
        double product = 1;
        for (int other = 0; other < knot_span; ++other)
            product *= other == knot ? 1 : knot - other;
        scales[knot] = 1 / product;
    }
    return scales;
}();

} // namespace

struct path_gains::state {
    explicit state(const channel_model& model)
        : paths(model.paths()),
          size(model.antennas() * paths.size()),
          knots(knot_span * size),
          direct_step(2 * pi * model.los_doppler / knots_per_wavelength)
    {
        if (model.clustered()) {
            rays.emplace(model);
        } else {
            scattered = scatterers::make(model, paths.size());
            for (int antenna = 0; antenna < model.antennas(); ++antenna) {
                random_stream random(model.seed, antenna_stream(antenna, channel_model::max_paths));
                direct_phases.push_back(pi * random.uniform());
            }
        }
        for (int knot = 0; knot < knot_span; ++knot)
            add_knot();
    }

    void add_knot()
    {
        complex128* newest =
            std::copy(knots.data() + size, knots.data() + knots.size(), knots.data());
        if (rays)
            rays->gains_at(double(next_knot++) / knots_per_wavelength, newest);
        else
            draw_independent_gains(newest);
    }

    void draw_independent_gains(complex128* gains)
    {
        scattered->next(gains);
        for (double& direct_phase : direct_phases) {
            for (size_t path = 0; path < paths.size(); ++path)
                gains[path] *= std::sqrt(paths[path].power * (1 - paths[path].direct_share));
            gains[0] += std::polar(std::sqrt(paths[0].power * paths[0].direct_share), direct_phase);
            direct_phase = std::remainder(direct_phase + direct_step, 2 * pi);
            gains += paths.size();
        }
    }

    std::vector<channel_path> paths;
    size_t size;
    std::optional<cluster_rays> rays;      //!< of a CDL profile
    std::unique_ptr<scatterers> scattered; //!< of any other
    std::vector<complex128> knots;         //!< [knot_span, antenna, path], oldest first
    std::vector<double> direct_phases;     //!< at each antenna
    double direct_step;
    int64_t next_knot = -knot_behind;
    double fraction = 0; //!< of a knot; kept below 1 so that tiny steps never round away
};

path_gains::path_gains(const channel_model& model) : d_state(std::make_unique<state>(model)) {}
path_gains::~path_gains() = default;

size_t path_gains::size() const { return d_state->size; }

void path_gains::read(complex128* gains) const
{
    auto weights = lagrange_scales;
    double from_left = 1, from_right = 1;
    for (int left = 0, right = knot_span - 1; left < knot_span; ++left, --right) {
        weights[left] *= from_left;
        weights[right] *= from_right;
        from_left *= d_state->fraction + (knot_behind - left);
        from_right *= d_state->fraction + (knot_behind - right);
    }
    const size_t paths = d_state->size;
    for (size_t path = 0; path < paths; ++path) {
        complex128 sum = 0;
        for (int knot = 0; knot < knot_span; ++knot)
            sum += weights[knot] * d_state->knots[knot * paths + path];
        gains[path] = sum;
    }
}

void path_gains::advance(double wavelengths)
{
    require(wavelengths >= 0 && wavelengths <= 1000, "the step is ", wavelengths,
            " wavelengths: it must be from 0 to 1000");
    double& fraction = d_state->fraction;
    for (fraction += wavelengths * knots_per_wavelength; fraction >= 1; fraction -= 1)
        d_state->add_knot();
}

} // namespace gr::chanpred::kernel

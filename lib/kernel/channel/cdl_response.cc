// SPDX-License-Identifier: GPL-3.0-or-later
#include "cluster_rays.h"
#include "kernel/common/require.h"
#include "path_shapes.h"
#include <gnuradio/chanpred/kernel/cdl_response.h>

namespace gr::chanpred::kernel {

void cdl_response(const channel_model& model,
                  const std::vector<double>& wavelengths,
                  const std::vector<double>& frequencies,
                  gr_complex* response)
{
    require(model.clustered(), "profile is '", model.profile,
            "': it must be one of cdl_a to cdl_e, with no delays of your own");
    const auto paths = model.paths();
    path_shapes shapes(paths.size(), frequencies.size());
    for (size_t path = 0; path < paths.size(); ++path)
        for (size_t bin = 0; bin < frequencies.size(); ++bin)
            shapes.at(path, bin) = std::polar(1.0, -2 * pi * frequencies[bin] * paths[path].delay);

    cluster_rays rays(model);
    std::vector<complex128> gains(model.antennas() * paths.size());
    for (double distance : wavelengths) {
        rays.gains_at(distance, gains.data());
        for (size_t first = 0; first < gains.size(); first += paths.size()) {
            shapes.mix(&gains[first], response);
            response += frequencies.size();
        }
    }
}

} // namespace gr::chanpred::kernel

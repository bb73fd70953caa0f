// SPDX-License-Identifier: GPL-3.0-or-later
#include "ici_binding.h"
#include <gnuradio/chanpred/adaptive_bem_equalizer.h>

void bind_adaptive_bem_equalizer(py::module& m)
{
    using gr::chanpred::adaptive_bem_equalizer;
    using choice = std::optional<int>;
    const auto make = [](const gr::chanpred::ofdm_grid& grid, optional_limit max_doppler,
                         optional_limit max_delay, const std::string& method,
                         const py::object& constellation, choice iterations, choice time_order,
                         choice delay_order, const std::string& frame_key) {
        return adaptive_bem_equalizer::make(
            grid,
            with_limits(max_doppler, max_delay,
                        { 0, 0, method, iterations, std::nullopt, time_order, delay_order }),
            to_constellation(constellation), frame_key);
    };
    ici_block_class<adaptive_bem_equalizer>(
        m, "adaptive_bem_equalizer",
        "Equalises fading that mixes the carriers, with no "
        "latency. max_doppler is in Hz, max_delay in seconds; None learns a limit.")
        .def(py::init(make), py::arg("grid"), py::arg("max_doppler") = py::none(),
             py::arg("max_delay") = py::none(), py::arg("method") = "kalman",
             py::arg("constellation") = "qpsk", py::arg("iterations") = py::none(),
             py::arg("time_order") = py::none(), py::arg("delay_order") = py::none(),
             py::arg("frame_key") = "");
}

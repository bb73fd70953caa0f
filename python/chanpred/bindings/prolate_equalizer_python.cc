// SPDX-License-Identifier: GPL-3.0-or-later
#include "ici_binding.h"
#include <gnuradio/chanpred/prolate_equalizer.h>

void bind_prolate_equalizer(py::module& m)
{
    using gr::chanpred::prolate_equalizer;
    using choice = std::optional<int>;
    const auto make = [](const gr::chanpred::ofdm_grid& grid, optional_limit max_doppler,
                         optional_limit max_delay, choice iterations,
                         const py::object& constellation, const std::string& method, choice window,
                         choice time_order, choice delay_order, const std::string& frame_key,
                         int threads) {
        return prolate_equalizer::make(
            grid,
            with_limits(max_doppler, max_delay,
                        { 0, 0, method, iterations, window, time_order, delay_order, threads }),
            to_constellation(constellation), frame_key);
    };
    ici_block_class<prolate_equalizer>(m, "prolate_equalizer",
                                       "Equalises fading that mixes the carriers. max_doppler is "
                                       "in Hz, max_delay in seconds; None learns a limit.")
        .def(py::init(make), py::arg("grid"), py::arg("max_doppler") = py::none(),
             py::arg("max_delay") = py::none(), py::arg("iterations") = py::none(),
             py::arg("constellation") = "qpsk", py::arg("method") = "prolate",
             py::arg("window") = py::none(), py::arg("time_order") = py::none(),
             py::arg("delay_order") = py::none(), py::arg("frame_key") = "",
             py::arg("threads") = 1);
}

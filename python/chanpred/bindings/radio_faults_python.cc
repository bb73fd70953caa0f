// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/radio_faults.h>

void bind_radio_faults(py::module& m)
{
    using gr::chanpred::radio_faults;
    block_class<radio_faults>(m, "radio_faults",
                              "Clock error, frequency offset, phase noise and DC.")
        .def(py::init(&radio_faults::make), py::arg("samp_rate"), py::arg("frequency_offset") = 0.0,
             py::arg("clock_ppm") = 0.0, py::arg("dc") = gr_complex{}, py::arg("linewidth") = 0.0,
             py::arg("seed") = 0);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/channel_combiner.h>

void bind_channel_combiner(py::module& m)
{
    using gr::chanpred::channel_combiner;
    block_class<channel_combiner>(
        m, "channel_combiner",
        "Each antenna's channel and variance to those of the combined signal.")
        .def(py::init(&channel_combiner::make), py::arg("vlen"), py::arg("antennas") = 2);
}

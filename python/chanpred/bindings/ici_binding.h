// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "constellation_argument.h"
#include <gnuradio/chanpred/ici_block.h>

//! The class of an ICI equaliser block, with the getters that they share.
template <typename Block>
block_class<Block> ici_block_class(py::module& m, const char* name, const char* summary)
{
    block_class<Block> bound(m, name, summary, py::multiple_inheritance());
    bound
        .def(
            "latency", [](const Block& self) { return self.latency(); }, "Symbols.")
        .def(
            "noise_power", [](const Block& self) { return self.noise_power(); },
            "Per received carrier.");
    return bound;
}

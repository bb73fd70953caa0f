// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "constellation_argument.h"
#include <gnuradio/chanpred/ici_block.h>

using optional_limit = std::optional<double>;

//! \p chosen with these limits, of which None is to be learned.
inline gr::chanpred::kernel::ici_equalizer::settings
with_limits(optional_limit max_doppler,
            optional_limit max_delay,
            gr::chanpred::kernel::ici_equalizer::settings chosen)
{
    chosen.max_doppler = max_doppler.value_or(0);
    chosen.max_delay = max_delay.value_or(0);
    chosen.learn_doppler = !max_doppler;
    chosen.learn_delay = !max_delay;
    return chosen;
}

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
            "Per received carrier.")
        .def(
            "max_doppler", [](const Block& self) { return self.max_doppler(); },
            "Hz, as given or as learned so far.")
        .def(
            "max_delay", [](const Block& self) { return self.max_delay(); },
            "Seconds, as given or as learned so far.");
    return bound;
}

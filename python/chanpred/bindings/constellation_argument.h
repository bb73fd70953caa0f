// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "binding.h"
#include <gnuradio/chanpred/kernel/constellation.h>

//! The kernel for a `constellation` argument: a name, a digital.constellation or the kernel itself.
inline gr::chanpred::kernel::constellation to_constellation(const py::object& given)
{
    using gr::chanpred::kernel::constellation;
    if (py::isinstance<py::str>(given))
        return constellation::named(given.cast<std::string>());
    if (py::isinstance<constellation>(given))
        return given.cast<constellation>();
    if (!py::isinstance(given, py::module::import("gnuradio.digital").attr("constellation")))
        throw py::value_error("constellation is " + std::string(py::repr(given)) +
                              ": it must be bpsk, qpsk, 16qam, 64qam or a digital.constellation");
    const int dimensions = given.attr("dimensionality")().cast<int>();
    if (dimensions != 1)
        throw py::value_error("constellation has dimensionality " + std::to_string(dimensions) +
                              ": it must be 1");
    return constellation(given.attr("points")().cast<std::vector<gr_complex>>());
}

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "binding.h"
#include <gnuradio/chanpred/frame_format.h>

//! A name such as "3/4", or None for the format's default.
inline std::optional<gr::chanpred::code_rate> rate_from(const py::object& given)
{
    if (given.is_none())
        return std::nullopt;
    return gr::chanpred::code_rate::named(py::str(given));
}

//! Bits per carrier: one number for every sub-band, or a list with one for each.
inline std::vector<uint8_t> modulation_from(const py::object& given,
                                            const gr::chanpred::frame_format& format)
{
    try {
        return py::isinstance<py::iterable>(given)
                   ? given.cast<std::vector<uint8_t>>()
                   : std::vector<uint8_t>(format.sub_bands(), given.cast<uint8_t>());
    } catch (const py::cast_error&) {
        throw py::value_error("modulation is " + std::string(py::repr(given)) +
                              ": it must be 0, 1, 2, 4 or 6 bits per carrier, or a list of those");
    }
}

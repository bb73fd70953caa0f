// SPDX-License-Identifier: GPL-3.0-or-later
#include "modulation_argument.h"

void bind_frame_format(py::module& m)
{
    using gr::chanpred::frame_format;
    const auto make = [](const gr::chanpred::ofdm_grid& grid, int payload_symbols,
                         std::optional<int> sub_bands, const std::optional<std::string>& coding) {
        return frame_format(grid, payload_symbols, sub_bands, coding.value_or("none"));
    };
    const auto rates = [](const frame_format& self) {
        std::vector<std::string> names;
        names.reserve(self.rates().size());
        for (const auto rate : self.rates())
            names.push_back(rate.name());
        return names;
    };
    py::class_<frame_format>(m, "frame_format",
                             "The link's frame on a grid: two sync words, a header and a payload.")
        .def(py::init(make), py::arg("grid"), py::arg("payload_symbols") = 7,
             py::arg("sub_bands") = py::none(), py::arg("coding") = "none")
        .def_property_readonly("coding", &frame_format::coding, "none or convolutional.")
        .def_property_readonly("coded", &frame_format::coded)
        .def_property_readonly("version", &frame_format::version, "Of the air format.")
        .def_property_readonly("rates", rates, "Ascending. The first is the default.")
        .def_property_readonly("grid", &frame_format::grid)
        .def_property_readonly("frame_grid", &frame_format::frame_grid,
                               "The grid of a whole frame, with the sync words as pilots.")
        .def_property_readonly("frame_len", &frame_format::frame_len, "Symbols.")
        .def_property_readonly("header_symbols", &frame_format::header_symbols)
        .def_property_readonly("payload_symbols", &frame_format::payload_symbols)
        .def_property_readonly("sub_bands", &frame_format::sub_bands)
        .def_property_readonly("sub_band_carriers", &frame_format::sub_band_carriers,
                               "For each sub-band, its data carriers over one frame's payload.")
        .def("sub_band_bins", &frame_format::sub_band_bins, py::arg("sub_band"))
        .def(
            "payload_bits",
            [](const frame_format& self, const py::object& modulation, const py::object& rate) {
                return self.payload_bits(modulation_from(modulation, self), rate_from(rate));
            },
            py::arg("modulation") = 2, py::arg("rate") = py::none(),
            "What a frame holds besides its CRC.")
        .def(
            "packet_bytes",
            [](const frame_format& self, const py::object& modulation, const py::object& rate) {
                return self.packet_bytes(modulation_from(modulation, self), rate_from(rate));
            },
            py::arg("modulation") = 2, py::arg("rate") = py::none(),
            "The largest packet that one frame can carry whole.")
        .def("__repr__",
             [](const frame_format& self) {
                 return py::str("<frame_format: 2 + {} + {} symbols, {} sub-bands, {}on {}>")
                     .format(self.header_symbols(), self.payload_symbols(), self.sub_bands(),
                             self.coded() ? "coded, " : "", self.grid());
             })
        .def("__reduce__", [](const frame_format& self) {
            return py::make_tuple(py::type::of<frame_format>(),
                                  py::make_tuple(self.grid(), self.payload_symbols(),
                                                 self.sub_bands(), self.coding()));
        });
}

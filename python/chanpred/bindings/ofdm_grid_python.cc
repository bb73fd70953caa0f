// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/ofdm_grid.h>

namespace {

template <typename Sets>
Sets cast_sets(const py::object& sets, const char* name, const char* members)
{
    try {
        return sets.cast<Sets>();
    } catch (const py::cast_error&) {
        throw py::value_error(std::string(name) + " must be a list with one list of " + members +
                              " per symbol, such as [[-1, 1]]");
    }
}

std::vector<int> cast_prefixes(const py::object& cp_len)
{
    try {
        return py::isinstance<py::iterable>(cp_len) ? cp_len.cast<std::vector<int>>()
                                                    : std::vector<int>{ cp_len.cast<int>() };
    } catch (const py::cast_error&) {
        throw py::value_error("cp_len is " + std::string(py::repr(cp_len)) +
                              ": it must be a whole number of samples, or a list of them");
    }
}

} // namespace

void bind_ofdm_grid(py::module& m)
{
    using gr::chanpred::ofdm_grid;
    const auto make = [](int fft_len, const py::object& cp_len, double samp_rate,
                         const py::object& occupied, const py::object& pilots,
                         const py::object& values) {
        return ofdm_grid(
            fft_len, cast_prefixes(cp_len), samp_rate,
            cast_sets<ofdm_grid::carrier_sets>(occupied, "occupied_carriers", "whole numbers"),
            cast_sets<ofdm_grid::carrier_sets>(pilots, "pilot_carriers", "whole numbers"),
            cast_sets<ofdm_grid::value_sets>(values, "pilot_symbols", "complex numbers"));
    };
    const auto prefix = [](const ofdm_grid& grid) {
        return grid.cp_lens().size() == 1 ? py::cast(grid.cp_len(0)) : py::cast(grid.cp_lens());
    };

    py::class_<ofdm_grid>(m, "ofdm_grid",
                          "An OFDM layout. The three lists mean what they mean to "
                          "digital.ofdm_carrier_allocator_cvc; cp_len may be a cycling list.")
        .def(py::init(make), py::arg("fft_len"), py::arg("cp_len"), py::arg("samp_rate"),
             py::arg("occupied_carriers"), py::arg("pilot_carriers"), py::arg("pilot_symbols"))
        .def_property_readonly("fft_len", &ofdm_grid::fft_len)
        .def_property_readonly("cp_len", prefix, "Samples: a number, or a list if it cycles.")
        .def_property_readonly("cp_lens", &ofdm_grid::cp_lens, "cp_len, always as a list.")
        .def_property_readonly("samp_rate", &ofdm_grid::samp_rate)
        .def_property_readonly("occupied_carriers", &ofdm_grid::occupied_carriers)
        .def_property_readonly("pilot_carriers", &ofdm_grid::pilot_carriers)
        .def_property_readonly("pilot_symbols", &ofdm_grid::pilot_symbols)
        .def_property_readonly("symbol_rate", &ofdm_grid::symbol_rate, "Mean symbols per second.")
        .def_property_readonly("carrier_spacing", &ofdm_grid::carrier_spacing, "Hz.")
        .def_property_readonly("period", &ofdm_grid::period, "Symbols until the pattern repeats.")
        .def_property_readonly("used_bins", &ofdm_grid::used_bins,
                               "Bins that ever hold data or a pilot; DC is bin fft_len // 2.")
        .def("data_bins", &ofdm_grid::data_bins, py::arg("symbol"))
        .def("pilot_bins", &ofdm_grid::pilot_bins, py::arg("symbol"))
        .def("pilot_values", &ofdm_grid::pilot_values, py::arg("symbol"))
        .def("__repr__",
             [prefix](const ofdm_grid& grid) {
                 return py::str("<ofdm_grid: fft_len {}, cp_len {}, {:g} S/s, {} used carriers, "
                                "period {}>")
                     .format(grid.fft_len(), prefix(grid), grid.samp_rate(),
                             grid.used_bins().size(), grid.period());
             })
        .def("__reduce__", [prefix](const ofdm_grid& grid) {
            return py::make_tuple(py::type::of<ofdm_grid>(),
                                  py::make_tuple(grid.fft_len(), prefix(grid), grid.samp_rate(),
                                                 grid.occupied_carriers(), grid.pilot_carriers(),
                                                 grid.pilot_symbols()));
        });
}

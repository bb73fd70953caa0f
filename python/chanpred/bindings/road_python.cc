// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/kernel/path_gains.h>
#include <gnuradio/gr_complex.h>

void bind_road(py::module& m)
{
    using gr::chanpred::kernel::path_gains;
    py::class_<path_gains>(m.def_submodule("kernel"), "road",
                           "The gains of a channel_model's paths, read piece by piece.")
        .def(py::init<const gr::chanpred::channel_model&>(), py::arg("model"))
        .def(
            "travel",
            [](path_gains& paths, py::ssize_t rows, double step) {
                dense_array<gr_complexd> gains({ rows, static_cast<py::ssize_t>(paths.size()) });
                for (py::ssize_t row = 0; row < rows; ++row) {
                    paths.read(gains.mutable_data(row));
                    paths.advance(step);
                }
                return gains;
            },
            py::arg("rows"), py::arg("step"), "The next [rows, paths], `step` wavelengths apart.");
}

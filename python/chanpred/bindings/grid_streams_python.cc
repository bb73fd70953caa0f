// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/grid_allocator.h>
#include <gnuradio/chanpred/grid_serializer.h>

void bind_grid_streams(py::module& m)
{
    using gr::chanpred::grid_allocator;
    using gr::chanpred::grid_serializer;
    block_class<grid_allocator>(m, "grid_allocator",
                                "In: serial data. Out: symbols with that data and the pilots.")
        .def(py::init(&grid_allocator::make), py::arg("grid"), py::arg("frame_key") = "");
    block_class<grid_serializer>(m, "grid_serializer",
                                 "In: symbols or LLR vectors. Out: their data carriers, serially.")
        .def(py::init(&grid_serializer::make), py::arg("grid"), py::arg("dtype") = "complex",
             py::arg("values_per_carrier") = 1, py::arg("frame_key") = "");
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/nmse_probe.h>

void bind_nmse_probe(py::module& m)
{
    using gr::chanpred::nmse_probe;
    sync_block_class<nmse_probe>(m, "nmse_probe",
                                 "Scores row n of input 0 against row n + horizon of input 1. "
                                 "Hold repeats input 2 if it is connected, or else input 1.")
        .def(py::init(&nmse_probe::make), py::arg("vlen"), py::arg("horizon"),
             py::arg("window") = 1000, py::arg("skip") = 0)
        .def("nmse_db", &nmse_probe::nmse_db, "Over about `window` rows; NaN before any score.")
        .def("hold_nmse_db", &nmse_probe::hold_nmse_db)
        .def("total_nmse_db", &nmse_probe::total_nmse_db, "Since the last start.")
        .def("total_hold_nmse_db", &nmse_probe::total_hold_nmse_db)
        .def("rows_scored", &nmse_probe::rows_scored)
        .def("horizon", &nmse_probe::horizon)
        .def("set_horizon", &nmse_probe::set_horizon, py::arg("horizon"))
        .def("reset", &nmse_probe::reset);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/kernel/sync_words.h>
#include <gnuradio/chanpred/ofdm_synchronizer.h>

void bind_ofdm_synchronizer(py::module& m)
{
    using gr::chanpred::ofdm_synchronizer;
    m.def_submodule("kernel").def("sync_words", &gr::chanpred::kernel::sync_words, py::arg("grid"));
    const auto status = [](const ofdm_synchronizer& self) {
        const auto found = [&] {
            const py::gil_scoped_release unlocked;
            return self.status();
        }();
        py::dict fields(py::arg("locked") = found.locked, py::arg("cfo_hz") = found.cfo_hz,
                        py::arg("clock_ppm") = found.clock_ppm, py::arg("frames") = found.frames,
                        py::arg("lost_symbols") = found.lost_symbols,
                        py::arg("breaks") = found.breaks, py::arg("dc_steps") = found.dc_steps,
                        py::arg("time_conflicts") = found.time_conflicts,
                        py::arg("lock_quality") = found.lock_quality);
        if (found.antenna_shares.size() > 1)
            fields["antenna_shares"] = found.antenna_shares;
        if (!found.problem.empty())
            fields["problem"] = found.problem;
        return fields;
    };
    block_class<ofdm_synchronizer>(m, "ofdm_synchronizer",
                                   "Samples to symbols, with one phase reference across frames.")
        .def(py::init(&ofdm_synchronizer::make), py::arg("frame_grid"),
             py::arg("max_offset") = py::none(), py::arg("antennas") = 1)
        .def("status", status, "The dictionary that the status port sends.");
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/link_adapter.h>

void bind_link_adapter(py::module& m)
{
    using gr::chanpred::link_adapter;
    const py::call_guard<py::gil_scoped_release> unlocked;

    const auto status = [](const link_adapter& self) {
        pmt::pmt_t found;
        {
            const py::gil_scoped_release released;
            found = self.status();
        }
        return py::module::import("pmt").attr("to_python")(found);
    };
    sync_block_class<link_adapter>(
        m, "link_adapter", "Chooses modulations and a code rate from the predicted channel.")
        .def(py::init(&link_adapter::make), py::arg("format"), py::arg("delay"),
             py::arg("target_per") = 0.1)
        .def_readonly_static("max_delay", &link_adapter::max_delay)
        .def_static("horizons", &link_adapter::horizons, py::arg("format"), py::arg("delay"),
                    "The horizons that the predictor must use.")
        .def_static("first_feedback_frame", &link_adapter::first_feedback_frame, py::arg("format"),
                    py::arg("delay"), "The first frame that feedback names.")
        .def("set_target_per", &link_adapter::set_target_per, py::arg("target_per"), unlocked)
        .def("target_per", &link_adapter::target_per, unlocked)
        .def("margin_db", &link_adapter::margin_db, unlocked)
        .def("status", status,
             "A dictionary of delay (planned for, in symbols), margin_db, timed_messages and "
             "late_messages; once known, also late_feedback (a share) and measured_delay "
             "(symbols).");
}

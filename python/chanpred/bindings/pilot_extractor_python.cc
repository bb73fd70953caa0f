// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/kernel/pilot_extractor.h>
#include <gnuradio/chanpred/pilot_extractor.h>

void bind_pilot_extractor(py::module& m)
{
    using block = gr::chanpred::pilot_extractor;
    sync_block_class<block>(m, "pilot_extractor",
                            "Symbols in; received / sent on each pilot and 0 elsewhere out.")
        .def(py::init(&block::make), py::arg("grid"), py::arg("frame_key") = "");

    using kernel = gr::chanpred::kernel::pilot_extractor;
    py::class_<kernel>(m.def_submodule("kernel"), "pilot_extractor")
        .def(py::init<const gr::chanpred::ofdm_grid&>(), py::arg("grid"))
        .def("skip", &kernel::skip, py::arg("symbols"))
        .def("restart_pattern", &kernel::restart_pattern)
        .def(
            "process",
            [](kernel& self, const dense_array<gr_complex>& symbols) {
                const py::ssize_t length = self.fft_len();
                const py::ssize_t rows = count_rows(symbols, length, "symbols");
                dense_array<gr_complex> gains({ rows, length });
                const auto* in = symbols.data();
                auto* out = gains.mutable_data();
                {
                    const py::gil_scoped_release unlocked;
                    for (py::ssize_t at = 0; at < rows * length; at += length)
                        self.process(in + at, out + at);
                }
                return gains;
            },
            py::arg("symbols"), "The pilots' gains for [rows, fft_len] symbols.");
}

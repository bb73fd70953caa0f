// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/dct_bem_estimator.h>
#include <gnuradio/chanpred/kernel/dct_bem_estimator.h>

void bind_dct_bem_estimator(py::module& m)
{
    using block = gr::chanpred::dct_bem_estimator;
    sync_block_class<block>(m, "dct_bem_estimator",
                            "Pilot gains in; the response and, optionally, its variance out.")
        .def(py::init(&block::make), py::arg("grid"), py::arg("max_doppler") = py::none(),
             py::arg("max_delay") = py::none(), py::arg("order") = py::none(),
             py::arg("interpolation") = "prolate", py::arg("frame_key") = "")
        .def("set_max_doppler", &block::set_max_doppler, py::arg("max_doppler"),
             "Hz, or None to learn it.")
        .def("max_doppler", &block::max_doppler, "Hz, as given or as learned so far.")
        .def("max_delay", &block::max_delay, "Seconds, as given or as chosen.")
        .def("noise_power", &block::noise_power, "Per carrier of the received symbols.")
        .def("order", &block::order);

    using kernel = gr::chanpred::kernel::dct_bem_estimator;
    py::class_<kernel>(m.def_submodule("kernel"), "dct_bem_estimator")
        .def(py::init<const gr::chanpred::ofdm_grid&, std::optional<double>, std::optional<double>,
                      std::optional<int>, const std::string&>(),
             py::arg("grid"), py::arg("max_doppler") = py::none(),
             py::arg("max_delay") = py::none(), py::arg("order") = py::none(),
             py::arg("interpolation") = "prolate")
        .def("skip", &kernel::skip, py::arg("symbols"))
        .def("restart_pattern", &kernel::restart_pattern)
        .def("reset", &kernel::reset)
        .def("set_max_doppler", &kernel::set_max_doppler, py::arg("max_doppler"))
        .def("max_doppler", &kernel::max_doppler)
        .def("max_delay", &kernel::max_delay)
        .def("noise_power", &kernel::noise_power)
        .def("order", &kernel::order)
        .def(
            "process",
            [](kernel& self, const dense_array<gr_complex>& gains) {
                const py::ssize_t length = self.fft_len();
                const py::ssize_t rows = count_rows(gains, length, "gains");
                dense_array<gr_complex> responses({ rows, length });
                dense_array<float> variances({ rows, length });
                const auto* in = gains.data();
                auto* response = responses.mutable_data();
                auto* variance = variances.mutable_data();
                {
                    const py::gil_scoped_release unlocked;
                    for (py::ssize_t at = 0; at < rows * length; at += length)
                        self.process(in + at, response + at, variance + at);
                }
                return py::make_tuple(responses, variances);
            },
            py::arg("gains"), "The responses and variances for [rows, fft_len] pilot gains.");
}

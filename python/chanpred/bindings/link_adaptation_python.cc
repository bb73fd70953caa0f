// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/kernel/link_adaptation.h>

namespace {

//! Either loader's load(), on arrays. The noise power is one number, or one for each sub-band.
template <typename Loader>
auto load_from_arrays(Loader& self,
                      const dense_array<gr_complex>& prediction,
                      const std::optional<dense_array<float>>& variance,
                      const dense_array<double>& noise_power,
                      double margin_db,
                      double target_per)
{
    const auto gains = static_cast<py::ssize_t>(self.gains());
    if (prediction.size() != gains || (variance && variance->size() != gains))
        throw py::value_error("prediction and variance must each hold " + std::to_string(gains) +
                              " values");
    std::vector<double> powers(noise_power.data(), noise_power.data() + noise_power.size());
    if (powers.size() == 1)
        powers.assign(self.sub_bands(), *noise_power.data());
    const py::gil_scoped_release unlocked;
    return self.load(prediction.data(), variance ? variance->data() : nullptr, powers, margin_db,
                     target_per);
}

} // namespace

void bind_link_adaptation(py::module& m)
{
    using gr::chanpred::kernel::bit_loader;
    using gr::chanpred::kernel::coded_loader;
    using gr::chanpred::kernel::outer_loop;

    py::module kernel = m.def_submodule("kernel");
    py::class_<bit_loader>(kernel, "bit_loader", "Bits per carrier for each sub-band of a frame.")
        .def(py::init<const std::vector<int>&, const std::vector<int>&>(), py::arg("sub_band_of"),
             py::arg("carriers"))
        .def("load", &load_from_arrays<bit_loader>, py::arg("prediction"), py::arg("variance"),
             py::arg("noise_power"), py::arg("margin_db") = 0.0, py::arg("target_per") = 0.1)
        .def("expected_per", &bit_loader::expected_per);

    py::class_<coded_loader> coded(kernel, "coded_loader",
                                   "A frame's code rate, and bits per carrier for each sub-band.");
    py::class_<coded_loader::choice>(coded, "choice")
        .def_readonly("modulation", &coded_loader::choice::modulation)
        .def_property_readonly("rate",
                               [](const coded_loader::choice& self) { return self.rate.name(); })
        .def_readonly("expected_per", &coded_loader::choice::expected_per);
    coded
        .def(py::init<const std::vector<int>&, const std::vector<int>&>(), py::arg("sub_band_of"),
             py::arg("carriers"))
        .def("load", &load_from_arrays<coded_loader>, py::arg("prediction"), py::arg("variance"),
             py::arg("noise_power"), py::arg("margin_db") = 0.0, py::arg("target_per") = 0.1);

    py::class_<outer_loop>(kernel, "outer_loop", "Steers a margin to a packet error rate.")
        .def(py::init<double>(), py::arg("target_per"))
        .def("update", &outer_loop::update, py::arg("ok"), py::arg("at_highest") = false)
        .def("reset", &outer_loop::reset)
        .def("margin_db", &outer_loop::margin_db);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "constellation_argument.h"

namespace {

std::vector<py::ssize_t> shape_of_symbols(const py::array& symbols)
{
    return { symbols.shape(), symbols.shape() + symbols.ndim() };
}

dense_array<float> variance_per_symbol(const py::object& variance, const py::array& symbols)
{
    return py::module::import("numpy").attr("broadcast_to")(variance, symbols.attr("shape"));
}

} // namespace

void bind_constellation(py::module& m)
{
    using gr::chanpred::kernel::constellation;
    using symbol_array = dense_array<gr_complex>;

    const auto llrs = [](const constellation& self, const symbol_array& symbols,
                         const py::object& variance) {
        const auto variances = variance_per_symbol(variance, symbols);
        auto shape = shape_of_symbols(symbols);
        shape.push_back(self.bits());
        dense_array<float> result(shape);
        {
            const py::gil_scoped_release released;
            self.llrs(symbols.data(), variances.data(), symbols.size(), result.mutable_data());
        }
        return result;
    };
    const auto labels = [](const constellation& self, const symbol_array& symbols) {
        dense_array<int> result(shape_of_symbols(symbols));
        {
            const py::gil_scoped_release released;
            self.labels(symbols.data(), symbols.size(), result.mutable_data());
        }
        return result;
    };
    const auto decide = [](const constellation& self, const symbol_array& symbols) {
        symbol_array result(shape_of_symbols(symbols));
        {
            const py::gil_scoped_release released;
            self.decide(symbols.data(), symbols.size(), result.mutable_data());
        }
        return result;
    };
    const auto soft_decide = [](const constellation& self, const symbol_array& symbols,
                                const py::object& variance) {
        const auto variances = variance_per_symbol(variance, symbols);
        symbol_array means(shape_of_symbols(symbols));
        dense_array<float> spreads(shape_of_symbols(symbols));
        {
            const py::gil_scoped_release released;
            self.soft_decide(symbols.data(), variances.data(), symbols.size(), means.mutable_data(),
                             spreads.mutable_data());
        }
        return py::make_tuple(means, spreads);
    };

    py::class_<constellation>(m.def_submodule("kernel"), "constellation",
                              "Decisions for a named constellation or a digital.constellation.")
        .def(py::init(&to_constellation), py::arg("constellation"))
        .def_property_readonly("points", &constellation::points, "Indexed by label.")
        .def_property_readonly("bits", &constellation::bits)
        .def_property_readonly("power", &constellation::power)
        .def_property_readonly("separable", &constellation::separable)
        .def("llrs", llrs, py::arg("symbols"), py::arg("variance"),
             "Positive for bit 1, on a new last axis, most significant bit first.")
        .def("labels", labels, py::arg("symbols"), "The label of each nearest point.")
        .def("decide", decide, py::arg("symbols"), "Each nearest point.")
        .def("soft_decide", soft_decide, py::arg("symbols"), py::arg("variance"),
             "The posterior mean and variance of each point sent.");
}

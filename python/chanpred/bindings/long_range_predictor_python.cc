// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/long_range_predictor.h>

namespace {

using gr::chanpred::kernel::predictor;

py::tuple predict_rows(predictor& self,
                       const dense_array<gr_complex>& gains,
                       const std::optional<dense_array<float>>& gain_variance)
{
    const py::ssize_t columns = self.current_settings().columns;
    const auto horizons = static_cast<py::ssize_t>(self.current_settings().horizons.size());
    const py::ssize_t rows = count_rows(gains, columns, "gains");
    if (gain_variance && count_rows(*gain_variance, columns, "variance") != rows)
        throw py::value_error("variance must have as many rows as gains");
    dense_array<gr_complex> predictions({ rows, horizons, columns });
    dense_array<float> variances({ rows, horizons, columns });
    const gr_complex* input = gains.data();
    const float* given = gain_variance ? gain_variance->data() : nullptr;
    gr_complex* prediction = predictions.mutable_data();
    float* variance = variances.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (py::ssize_t row = 0; row < rows; ++row)
            self.process(input + row * columns, given ? given + row * columns : nullptr,
                         prediction + row * horizons * columns,
                         variance + row * horizons * columns);
    }
    return py::make_tuple(predictions, variances);
}

} // namespace

void bind_long_range_predictor(py::module& m)
{
    using gr::chanpred::long_range_predictor;
    const predictor::settings defaults;

    py::class_<predictor>(m.def_submodule("kernel"), "predictor",
                          "The streaming predictor behind the block and predict().")
        .def(py::init([](int columns, const std::vector<int>& horizons, const std::string& method,
                         std::optional<double> max_doppler, std::optional<int> order) {
                 return std::make_unique<predictor>(
                     predictor::settings{ columns, horizons, method, max_doppler, order });
             }),
             py::arg("columns"), py::arg("horizons"), py::arg("method") = defaults.method,
             py::arg("max_doppler") = py::none(), py::arg("order") = py::none())
        .def_static("methods", &predictor::methods)
        .def("process", &predict_rows, py::arg("gains"), py::arg("variance") = py::none(),
             "[rows, columns] gains to predictions and variances, each [rows, horizons, columns].")
        .def("skip", &predictor::skip, py::arg("rows"))
        .def("reset", &predictor::reset)
        .def("set_horizons", &predictor::set_horizons, py::arg("horizons"));

    sync_block_class<long_range_predictor>(m, "long_range_predictor",
                                           "Output item n is the channel at item n + horizon.")
        .def(py::init(&long_range_predictor::make), py::arg("vlen"), py::arg("horizon"),
             py::arg("method") = defaults.method, py::arg("max_doppler") = py::none(),
             py::arg("order") = py::none())
        .def("set_horizon", &long_range_predictor::set_horizon, py::arg("horizon"),
             py::call_guard<py::gil_scoped_release>())
        .def("horizon", &long_range_predictor::horizon);
}

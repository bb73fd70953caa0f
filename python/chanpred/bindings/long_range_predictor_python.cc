// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/long_range_predictor.h>

namespace {

using gr::chanpred::kernel::predictor;

py::tuple predict_rows(predictor& self,
                       const dense_array<gr_complex>& gains,
                       const std::optional<dense_array<float>>& gain_variance,
                       const std::optional<dense_array<double>>& intervals)
{
    const py::ssize_t columns = self.current_settings().columns;
    const auto horizons = static_cast<py::ssize_t>(self.current_settings().horizons.size());
    const py::ssize_t rows = count_rows(gains, columns, "gains");
    if (gain_variance && count_rows(*gain_variance, columns, "variance") != rows)
        throw py::value_error("variance must have as many rows as gains");
    if (intervals && intervals->size() != rows)
        throw py::value_error("intervals must have one value for each row of gains");
    const double* interval = intervals ? intervals->data() : nullptr;
    dense_array<gr_complex> predictions({ rows, horizons, columns });
    dense_array<float> variances({ rows, horizons, columns });
    const gr_complex* input = gains.data();
    const float* given = gain_variance ? gain_variance->data() : nullptr;
    gr_complex* prediction = predictions.mutable_data();
    float* variance = variances.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (py::ssize_t row = 0; row < rows; ++row) {
            if (interval)
                self.set_interval(interval[row]);
            self.process(input + row * columns, given ? given + row * columns : nullptr,
                         prediction + row * horizons * columns,
                         variance + row * horizons * columns);
        }
    }
    return py::make_tuple(predictions, variances);
}

//! One whole number or a list of them. Floats will do, since GUI sliders give them.
std::vector<int> to_horizons(const py::object& horizon)
{
    const auto numbers = py::isinstance<py::str>(horizon) || horizon.is_none()
                             ? dense_array<double>()
                             : dense_array<double>::ensure(horizon);
    bool whole = numbers && numbers.ndim() <= 1 && numbers.size() > 0;
    for (py::ssize_t i = 0; whole && i < numbers.size(); ++i)
        whole =
            std::abs(numbers.data()[i]) < 2e9 && std::trunc(numbers.data()[i]) == numbers.data()[i];
    if (!whole)
        throw py::value_error("horizon is " + std::string(py::repr(horizon)) +
                              ": it must be a whole number of rows up to " +
                              std::to_string(predictor::max_horizon) + ", or a list of them");
    return { numbers.data(), numbers.data() + numbers.size() };
}

std::optional<std::array<int, 3>> to_panel_shape(const py::object& array)
{
    if (array.is_none())
        return std::nullopt;
    try {
        return array.cast<std::array<int, 3>>();
    } catch (const py::cast_error&) {
        throw py::value_error("array is " + std::string(py::repr(array)) +
                              ": it must be three whole numbers, (polarisations, columns, rows)");
    }
}

template <typename Value>
py::object one_or_list(const std::vector<Value>& values)
{
    return values.size() == 1 ? py::cast(values.front()) : py::cast(values);
}

void bind_predictor_statistics(py::module& m)
{
    using found = gr::chanpred::kernel::predictor_statistics;
    py::class_<found>(m, "predictor_statistics",
                      "What a predictor measured of the recent channel; NaN where unknown.")
        .def_readonly("snr_db", &found::snr_db)
        .def_readonly("doppler_spread", &found::doppler_spread, "RMS, cycles per row.")
        .def_readonly("doppler_shift", &found::doppler_shift, "Mean, cycles per row.")
        .def_readonly("delay_spread", &found::delay_spread, "RMS, cycles per column.")
        .def_property_readonly("error_db",
                               [](const found& self) { return one_or_list(self.error_db); })
        .def_property_readonly("hold_error_db",
                               [](const found& self) { return one_or_list(self.hold_error_db); })
        .def_readonly("usable_horizon", &found::usable_horizon, "Rows until the NMSE is -10 dB.")
        .def_readonly("outliers", &found::outliers)
        .def_readonly("gain_steps", &found::gain_steps)
        .def_readonly("phase_steps", &found::phase_steps)
        .def_readonly("noisy_columns", &found::noisy_columns)
        .def_readonly("incoherent", &found::incoherent)
        .def_readonly("aligned", &found::aligned);
}

dense_array<float> expected_powers(const dense_array<gr_complex>& prediction,
                                   const dense_array<float>& variance)
{
    if (prediction.size() != variance.size())
        throw py::value_error("variance must have the shape of the prediction");
    dense_array<float> power(
        std::vector(prediction.shape(), prediction.shape() + prediction.ndim()));
    gr::chanpred::kernel::expected_power(prediction.data(), variance.data(), power.size(),
                                         power.mutable_data());
    return power;
}

} // namespace

void bind_long_range_predictor(py::module& m)
{
    using gr::chanpred::long_range_predictor;
    const predictor::settings defaults;

    py::module kernel = m.def_submodule("kernel");
    bind_predictor_statistics(kernel);
    kernel.def("expected_power", &expected_powers, py::arg("prediction"), py::arg("variance"));

    py::class_<predictor>(kernel, "predictor",
                          "The streaming predictor behind the block and predict().")
        .def(py::init([](int columns, const py::object& horizons, const std::string& method,
                         std::optional<double> max_doppler, std::optional<int> order,
                         const std::string& align, int antennas, bool timed,
                         const py::object& array) {
                 predictor::settings chosen{ columns, {},       method, max_doppler,          order,
                                             align,   antennas, {},     to_panel_shape(array) };
                 if (timed)
                     chosen.timed_horizons = horizons.cast<std::vector<double>>();
                 else
                     chosen.horizons = to_horizons(horizons);
                 return std::make_unique<predictor>(chosen);
             }),
             py::arg("columns"), py::arg("horizons"), py::arg("method") = defaults.method,
             py::arg("max_doppler") = py::none(), py::arg("order") = py::none(),
             py::arg("align") = defaults.align, py::arg("antennas") = 1, py::arg("timed") = false,
             py::arg("array") = py::none())
        .def_static("methods", &predictor::methods)
        .def_static("alignments", &predictor::alignments)
        .def("process", &predict_rows, py::arg("gains"), py::arg("variance") = py::none(),
             py::arg("intervals") = py::none(),
             "[rows, columns] gains to predictions and variances, each [rows, horizons, columns]. "
             "A timed predictor takes each row's interval from the row before.")
        .def("memory", &predictor::memory, "The most that these settings may take, in bytes.")
        .def("skip", &predictor::skip, py::arg("rows"))
        .def("reset", &predictor::reset)
        .def("statistics", &predictor::statistics)
        .def("set_horizons", &predictor::set_horizons, py::arg("horizons"));

    const auto make = [](int vlen, const py::object& horizon, const std::string& method,
                         std::optional<double> max_doppler, std::optional<int> order,
                         int stats_interval, const std::string& align, int antennas,
                         std::optional<double> item_rate, const py::object& array) {
        return long_range_predictor::make(vlen, to_horizons(horizon), method, max_doppler, order,
                                          stats_interval, align, antennas, item_rate,
                                          to_panel_shape(array));
    };
    const auto set_horizon = [](long_range_predictor& self, const py::object& horizon) {
        const std::vector<int> horizons = to_horizons(horizon);
        const py::gil_scoped_release unlocked;
        self.set_horizons(horizons);
    };
    sync_block_class<long_range_predictor>(m, "long_range_predictor",
                                           "Output item n is the channel at item n + horizon.")
        .def(py::init(make), py::arg("vlen"), py::arg("horizon"),
             py::arg("method") = defaults.method, py::arg("max_doppler") = py::none(),
             py::arg("order") = py::none(), py::arg("stats_interval") = 1000,
             py::arg("align") = defaults.align, py::arg("antennas") = 1,
             py::arg("item_rate") = py::none(), py::arg("array") = py::none())
        .def("set_horizon", set_horizon, py::arg("horizon"))
        .def("horizon",
             [](const long_range_predictor& self) { return one_or_list(self.horizons()); })
        .def("statistics", &long_range_predictor::statistics,
             py::call_guard<py::gil_scoped_release>());
}

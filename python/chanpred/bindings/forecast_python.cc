// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/kernel/forecast.h>

namespace {

py::tuple forecast_record(const dense_array<gr_complex>& gains,
                          const std::vector<double>& horizons,
                          const std::optional<std::array<int64_t, 3>>& array,
                          const std::optional<dense_array<double>>& times)
{
    namespace kernel = gr::chanpred::kernel;
    if (gains.ndim() != 3)
        throw py::value_error("history must be [time, antenna, k]");
    if (times && times->size() != gains.shape(0))
        throw py::value_error("times must have one value for each row of history");
    const kernel::channel_history history{ gains.data(),
                                           gains.shape(0),
                                           gains.shape(1),
                                           gains.shape(2),
                                           times ? times->data() : nullptr,
                                           array };
    kernel::channel_forecast found;
    {
        const py::gil_scoped_release unlocked;
        found = kernel::forecast(history, horizons);
    }
    const std::vector<py::ssize_t> shape{ static_cast<py::ssize_t>(horizons.size()), gains.shape(1),
                                          gains.shape(2) };
    return py::make_tuple(dense_array<gr_complex>(shape, found.channel.data()),
                          dense_array<float>(shape, found.variance.data()));
}

} // namespace

void bind_forecast(py::module& m)
{
    py::module kernel = m.def_submodule("kernel");
    kernel.def("forecast_reach", &gr::chanpred::kernel::forecast_reach, py::arg("antennas"),
               py::arg("columns"));
    kernel.def(
        "forecast", &forecast_record, py::arg("history"), py::arg("horizons"),
        py::arg("array") = py::none(), py::arg("times") = py::none(),
        "[time, antenna, k] gains to a channel and its variance, each [horizon, antenna, k].");
}

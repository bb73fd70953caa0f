// SPDX-License-Identifier: GPL-3.0-or-later
#include "constellation_argument.h"
#include "estimator_statistics.h"
#include <gnuradio/chanpred/dct_bem_estimator.h>
#include <gnuradio/chanpred/kernel/dct_bem_estimator.h>

namespace {

std::optional<gr::chanpred::kernel::constellation> estimator_constellation(const py::object& given)
{
    return given.is_none() ? std::nullopt : std::optional(to_constellation(given));
}

template <typename Estimator>
py::dict estimator_statistics_of(const Estimator& estimator)
{
    return to_dict(estimator.statistics());
}

const gr_complex* rows_like_gains(const std::optional<dense_array<gr_complex>>& given,
                                  const dense_array<gr_complex>& gains,
                                  const char* name)
{
    if (given && count_rows(*given, gains.shape(1), name) != gains.shape(0))
        throw py::value_error(std::string(name) + " has " + std::to_string(given->shape(0)) +
                              " rows: it must have as many as gains");
    return given ? given->data() : nullptr;
}

} // namespace

void bind_dct_bem_estimator(py::module& m)
{
    using block = gr::chanpred::dct_bem_estimator;
    sync_block_class<block>(m, "dct_bem_estimator",
                            "Pilot gains in; the response and, optionally, its variance out.")
        .def(py::init([](const gr::chanpred::ofdm_grid& grid, std::optional<double> max_doppler,
                         std::optional<double> max_delay, std::optional<int> order,
                         const std::string& interpolation, const std::string& frame_key,
                         const py::object& constellation, int stats_interval) {
                 return block::make(grid, max_doppler, max_delay, order, interpolation, frame_key,
                                    estimator_constellation(constellation), stats_interval);
             }),
             py::arg("grid"), py::arg("max_doppler") = py::none(),
             py::arg("max_delay") = py::none(), py::arg("order") = py::none(),
             py::arg("interpolation") = "prolate", py::arg("frame_key") = "",
             py::arg("constellation") = py::none(), py::arg("stats_interval") = 1000)
        .def("statistics", &estimator_statistics_of<block>, "What the stats port gives, as a dict.")
        .def("set_max_doppler", &block::set_max_doppler, py::arg("max_doppler"),
             "Hz, or None to learn it.")
        .def("max_doppler", &block::max_doppler, "Hz, as given or as learned so far.")
        .def("max_delay", &block::max_delay, "Seconds, as given or as learned so far.")
        .def("noise_power", &block::noise_power, "Per carrier of the received symbols.")
        .def("order", &block::order);

    using kernel = gr::chanpred::kernel::dct_bem_estimator;
    py::class_<kernel>(m.def_submodule("kernel"), "dct_bem_estimator")
        .def(py::init([](const gr::chanpred::ofdm_grid& grid, std::optional<double> max_doppler,
                         std::optional<double> max_delay, std::optional<int> order,
                         const std::string& interpolation, const py::object& constellation) {
                 return std::make_unique<kernel>(grid, max_doppler, max_delay, order, interpolation,
                                                 estimator_constellation(constellation));
             }),
             py::arg("grid"), py::arg("max_doppler") = py::none(),
             py::arg("max_delay") = py::none(), py::arg("order") = py::none(),
             py::arg("interpolation") = "prolate", py::arg("constellation") = py::none())
        .def("statistics", &estimator_statistics_of<kernel>)
        .def("skip", &kernel::skip, py::arg("symbols"))
        .def("restart_pattern", &kernel::restart_pattern)
        .def("reset", &kernel::reset)
        .def("set_max_doppler", &kernel::set_max_doppler, py::arg("max_doppler"))
        .def("learn_max_doppler_from", &kernel::learn_max_doppler_from, py::arg("guess"))
        .def(
            "set_pilot_weights",
            [](kernel& self, const dense_array<float>& weights) {
                const auto is_sound = [](float weight) {
                    return weight > 0 && std::isfinite(weight);
                };
                if (weights.ndim() != 1 || weights.size() != self.fft_len() ||
                    !std::all_of(weights.data(), weights.data() + weights.size(), is_sound))
                    throw py::value_error("weights must be fft_len positive, finite numbers");
                self.set_pilot_weights(weights.data());
            },
            py::arg("weights"), "How much each bin's pilots count: the usual noise over its own.")
        .def("max_doppler", &kernel::max_doppler)
        .def("max_delay", &kernel::max_delay)
        .def("noise_power", &kernel::noise_power)
        .def("order", &kernel::order)
        .def(
            "process",
            [](kernel& self, const dense_array<gr_complex>& gains,
               const std::optional<dense_array<gr_complex>>& symbols,
               const std::optional<dense_array<gr_complex>>& known) {
                const py::ssize_t length = self.fft_len();
                const py::ssize_t rows = count_rows(gains, length, "gains");
                dense_array<gr_complex> responses({ rows, length });
                dense_array<float> variances({ rows, length });
                const auto* in = gains.data();
                const auto* received = rows_like_gains(symbols, gains, "symbols");
                const auto* sent = rows_like_gains(known, gains, "known");
                auto* response = responses.mutable_data();
                auto* variance = variances.mutable_data();
                {
                    const py::gil_scoped_release unlocked;
                    for (py::ssize_t at = 0; at < rows * length; at += length)
                        self.process(in + at, received ? received + at : nullptr,
                                     sent ? sent + at : nullptr, response + at, variance + at);
                }
                return py::make_tuple(responses, variances);
            },
            py::arg("gains"), py::arg("symbols") = py::none(), py::arg("known") = py::none(),
            "The responses and variances for [rows, fft_len] pilot gains. With the received "
            "symbols, data is used too: as given in known, and decided where that is 0.");
}

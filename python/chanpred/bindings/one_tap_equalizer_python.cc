// SPDX-License-Identifier: GPL-3.0-or-later
#include "constellation_argument.h"
#include <gnuradio/chanpred/kernel/one_tap.h>
#include <gnuradio/chanpred/one_tap_equalizer.h>

namespace {

py::tuple equalize_one_tap(const dense_array<gr_complex>& symbols,
                           const dense_array<gr_complex>& response,
                           const std::optional<dense_array<float>>& response_variance,
                           const gr::chanpred::ofdm_grid& grid,
                           const py::object& constellation)
{
    const auto points = to_constellation(constellation);
    const py::ssize_t length = grid.fft_len(), bits = points.bits();
    const py::ssize_t rows = count_rows(symbols, length, "symbols");
    const auto check_rows = [&](const py::array& array, const char* name) {
        if (count_rows(array, length, name) != rows)
            throw py::value_error(std::string(name) + " has " + std::to_string(array.shape(0)) +
                                  " rows: it must have one per symbol, " + std::to_string(rows));
    };
    check_rows(response, "response");
    if (response_variance)
        check_rows(*response_variance, "response_variance");

    dense_array<gr_complex> equalized({ rows, length });
    dense_array<float> variance({ rows, length }), llrs({ rows, length, bits });
    dense_array<double> noise(rows);
    {
        const py::gil_scoped_release released;
        gr::chanpred::kernel::one_tap kernel(grid, points);
        for (py::ssize_t row = 0; row < rows; ++row) {
            kernel.equalize(row, symbols.data(row), response.data(row),
                            response_variance ? response_variance->data(row) : nullptr,
                            equalized.mutable_data(row), variance.mutable_data(row),
                            llrs.mutable_data(row));
            *noise.mutable_data(row) = kernel.noise_variance();
        }
    }
    return py::make_tuple(equalized, variance, llrs, noise);
}

} // namespace

void bind_one_tap_equalizer(py::module& m)
{
    using gr::chanpred::one_tap_equalizer;
    sync_block_class<one_tap_equalizer>(
        m, "one_tap_equalizer",
        "In: symbols, responses, [their variance]. Out: unsliced symbols, [variance, [LLRs]].")
        .def(py::init([](const gr::chanpred::ofdm_grid& grid, const py::object& constellation,
                         const std::string& frame_key, int antennas) {
                 return one_tap_equalizer::make(grid, to_constellation(constellation), frame_key,
                                                antennas);
             }),
             py::arg("grid"), py::arg("constellation") = "qpsk", py::arg("frame_key") = "",
             py::arg("antennas") = 1)
        .def("noise_variance", &one_tap_equalizer::noise_variance,
             "Noise and interference per received carrier; 0 before any data.");

    m.def_submodule("kernel").def("one_tap", &equalize_one_tap, py::arg("symbols"),
                                  py::arg("response"), py::arg("response_variance"),
                                  py::arg("grid"), py::arg("constellation"));
}

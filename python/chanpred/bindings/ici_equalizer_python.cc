// SPDX-License-Identifier: GPL-3.0-or-later
#include "ici_binding.h"
#include <gnuradio/chanpred/kernel/ici_equalizer.h>

namespace {

using gr::chanpred::kernel::ici_equalizer;

py::tuple
equalize_whole_stream(ici_equalizer& self, const dense_array<gr_complex>& received, bool limits)
{
    const py::ssize_t fft_len = self.grid().fft_len();
    const py::ssize_t bits = self.points().bits();
    const py::ssize_t rows = count_rows(received, fft_len, "symbols");
    if (self.waiting() > 0)
        throw py::value_error("an earlier call was interrupted: make a new equaliser");
    dense_array<gr_complex> symbols({ rows, fft_len });
    dense_array<float> variance({ rows, fft_len });
    dense_array<float> llrs({ rows, fft_len, bits });
    dense_array<gr_complex> response({ rows, fft_len });
    dense_array<double> noise(rows);
    dense_array<double> dopplers(rows);
    dense_array<double> delays(rows);
    gr::chanpred::kernel::equalized_symbol next{ symbols.mutable_data(), variance.mutable_data(),
                                                 llrs.mutable_data(), response.mutable_data() };
    double* next_noise = noise.mutable_data();
    double* next_doppler = dopplers.mutable_data();
    double* next_delay = delays.mutable_data();
    const gr_complex* input = received.data();

    constexpr py::ssize_t rows_between_signals = 256;
    for (py::ssize_t first = 0; first < rows; first += rows_between_signals) {
        if (PyErr_CheckSignals() != 0)
            throw py::error_already_set();
        const py::gil_scoped_release unlocked;
        const auto drain = [&] {
            while (self.pop(next)) {
                next = { next.symbols + fft_len, next.variance + fft_len,
                         next.llrs + fft_len * bits, next.response + fft_len };
                *next_noise++ = self.noise_power();
                *next_doppler++ = self.max_doppler();
                *next_delay++ = self.max_delay();
            }
        };
        for (py::ssize_t row = first; row < std::min(rows, first + rows_between_signals); ++row) {
            self.push(input + row * fft_len);
            drain();
        }
        if (first + rows_between_signals >= rows) {
            self.flush();
            drain();
        }
    }
    if (limits)
        return py::make_tuple(symbols, variance, llrs, noise, response, dopplers, delays);
    return py::make_tuple(symbols, variance, llrs, noise, response);
}

py::tuple apply_ici(const dense_array<gr_complex>& terms, const dense_array<gr_complex>& values)
{
    const py::ssize_t fft_len = values.size();
    const py::ssize_t count = count_rows(terms, fft_len, "terms");
    dense_array<gr_complex> received(fft_len);
    dense_array<gr_complex> parts({ count, fft_len });
    gr::chanpred::kernel::mix_carriers(terms.data(), static_cast<int>(count),
                                       static_cast<int>(fft_len), values.data(),
                                       received.mutable_data(), parts.mutable_data());
    return py::make_tuple(received, parts);
}

} // namespace

void bind_ici_equalizer(py::module& m)
{
    using choice = std::optional<int>;
    const auto make = [](const gr::chanpred::ofdm_grid& grid, optional_limit max_doppler,
                         optional_limit max_delay, const std::string& method,
                         const py::object& constellation, choice iterations, choice window,
                         choice time_order, choice delay_order, int threads) {
        return std::make_unique<ici_equalizer>(
            grid, to_constellation(constellation),
            with_limits(max_doppler, max_delay,
                        { 0, 0, method, iterations, window, time_order, delay_order, threads }));
    };
    py::module kernel = m.def_submodule("kernel");
    py::class_<ici_equalizer>(kernel, "ici_equalizer",
                              "The kernel of the ICI equalisers and equalize().")
        .def(py::init(make), py::arg("grid"), py::arg("max_doppler"), py::arg("max_delay"),
             py::arg("method"), py::arg("constellation"), py::arg("iterations"), py::arg("window"),
             py::arg("time_order"), py::arg("delay_order"), py::arg("threads") = 1)
        .def_static("methods", &ici_equalizer::methods)
        .def("process", &equalize_whole_stream, py::arg("symbols"), py::arg("limits") = false,
             "A whole stream to symbols, variances, LLRs, noise powers and responses; with "
             "`limits`, also the Doppler and delay limits of each symbol.");
    kernel.def(
        "mix_carriers", &apply_ici, py::arg("terms"), py::arg("values"),
        "One symbol through a channel given as Legendre terms, and through each term's adjoint.");
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "constellation_argument.h"
#include <gnuradio/chanpred/ofdm_equalizer_tracking.h>

void bind_ofdm_equalizer_tracking(py::module& m)
{
    using gr::chanpred::ofdm_equalizer_tracking;
    using gr::chanpred::ofdm_grid;
    py::class_<ofdm_equalizer_tracking, gr::digital::ofdm_equalizer_base,
               ofdm_equalizer_tracking::sptr>(
        m, "ofdm_equalizer_tracking",
        "Takes the place of digital.ofdm_equalizer_simpledfe in digital.ofdm_frame_equalizer_vcvc.")
        .def(
            py::init([](int fft_len, const py::object& constellation,
                        const ofdm_grid::carrier_sets& occupied_carriers,
                        const ofdm_grid::carrier_sets& pilot_carriers,
                        const ofdm_grid::value_sets& pilot_symbols, int symbols_skipped,
                        bool input_is_shifted, bool enable_soft_output, std::optional<int> cp_len) {
                return ofdm_equalizer_tracking::make(
                    fft_len, to_constellation(constellation), occupied_carriers, pilot_carriers,
                    pilot_symbols, symbols_skipped, input_is_shifted, enable_soft_output, cp_len);
            }),
            py::arg("fft_len"), py::arg("constellation"), py::arg("occupied_carriers"),
            py::arg("pilot_carriers") = py::tuple(), py::arg("pilot_symbols") = py::tuple(),
            py::arg("symbols_skipped") = 0,
            // The stock equaliser has alpha here, which must not be read as something else.
            py::kw_only(), py::arg("input_is_shifted") = true,
            py::arg("enable_soft_output") = false, py::arg("cp_len") = py::none())
        .def("doppler", &ofdm_equalizer_tracking::doppler,
             "The learned limit in cycles per symbol, any frequency offset included.")
        .def("noise_power", &ofdm_equalizer_tracking::noise_power,
             "Noise and interference per received carrier; 0 before any frame.")
        .def("pilots_contradicted", &ofdm_equalizer_tracking::pilots_contradicted,
             "Whether the signal has lately contradicted the pilots, so that they are not in use.");
}

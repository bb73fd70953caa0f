// SPDX-License-Identifier: GPL-3.0-or-later
#include "ici_binding.h"
#include <gnuradio/chanpred/dvbt_decoder.h>
#include <gnuradio/chanpred/dvbt_equalizer.h>

namespace {

py::object dvbt_fields(const std::optional<gr::chanpred::kernel::dvbt_parameters>& sent)
{
    if (!sent)
        return py::none();
    return py::dict(py::arg("mode") = sent->mode, py::arg("guard") = sent->guard,
                    py::arg("constellation") = sent->constellation,
                    py::arg("code_rate") = sent->code_rate, py::arg("hierarchy") = sent->hierarchy,
                    py::arg("in_depth_interleaver") = sent->in_depth_interleaver,
                    py::arg("cell_id") = sent->cell_id);
}

} // namespace

void bind_dvbt(py::module& m)
{
    using gr::chanpred::dvbt_decoder;
    using gr::chanpred::dvbt_equalizer;
    using gr::chanpred::ofdm_grid;

    const auto make_equalizer = [](const ofdm_grid& grid, const std::string& constellation,
                                   optional_limit max_doppler, optional_limit max_delay,
                                   std::optional<int> iterations, int threads,
                                   const std::string& frame_key) {
        gr::chanpred::kernel::ici_equalizer::settings chosen;
        chosen.iterations = iterations;
        chosen.threads = threads;
        return dvbt_equalizer::make(grid, constellation,
                                    with_limits(max_doppler, max_delay, chosen), frame_key);
    };
    ici_block_class<dvbt_equalizer>(m, "dvbt_equalizer",
                                    "The prolate equaliser for a dvbt_grid. max_doppler is in Hz, "
                                    "max_delay in seconds; None learns a limit.")
        .def(py::init(make_equalizer), py::arg("grid"), py::arg("constellation"),
             py::arg("max_doppler") = py::none(), py::arg("max_delay") = py::none(),
             py::arg("iterations") = py::none(), py::arg("threads") = 1,
             py::arg("frame_key") = "frame_start");

    const auto status = [](const dvbt_decoder& self) {
        const auto found = self.status();
        return py::dict(py::arg("packets") = found.packets,
                        py::arg("lost_packets") = found.lost_packets,
                        py::arg("corrected_bytes") = found.corrected_bytes,
                        py::arg("parameters") = dvbt_fields(found.parameters),
                        py::arg("mismatch") = found.mismatch);
    };
    block_class<dvbt_decoder>(
        m, "dvbt_decoder",
        "From DVB-T's equalised symbols and their variances to the transport stream.")
        .def(py::init(&dvbt_decoder::make), py::arg("grid"), py::arg("constellation"),
             py::arg("code_rate"), py::arg("flag_damaged") = false,
             py::arg("frame_key") = "frame_start")
        .def("status", status, "The packet counts, the TPS parameters, and any mismatch.");

    const auto parameters = [](const dense_array<gr_complex>& symbols, const ofdm_grid& grid) {
        gr::chanpred::kernel::tps_decoder decoder(grid);
        const py::ssize_t rows = count_rows(symbols, grid.fft_len(), "symbols");
        for (py::ssize_t row = 0; row < rows; ++row)
            decoder.push(symbols.data(row, 0));
        return dvbt_fields(decoder.parameters());
    };
    m.def("dvbt_parameters", parameters, py::arg("symbols"), py::arg("grid"),
          "What the last sound TPS block in received symbols [time, fft_len] says, or None. "
          "135 symbols always hold a block, and 203 the whole cell_id.");
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/grid_synchronizer.h>

namespace {

py::dict grid_status_fields(const gr::chanpred::kernel::grid_sync_status& status)
{
    py::dict fields(
        py::arg("locked") = status.locked, py::arg("cfo_hz") = status.cfo_hz,
        py::arg("clock_ppm") = status.clock_ppm, py::arg("lock_quality") = status.lock_quality,
        py::arg("pilot_match") = status.pilot_match, py::arg("symbols") = status.symbols,
        py::arg("lost_symbols") = status.lost_symbols, py::arg("breaks") = status.breaks);
    if (!status.problem.empty())
        fields["problem"] = status.problem;
    return fields;
}

py::tuple
synchronize_samples(const py::array_t<gr_complex, py::array::c_style | py::array::forcecast>& input,
                    const gr::chanpred::ofdm_grid& grid,
                    std::optional<double> max_offset)
{
    gr::chanpred::kernel::grid_synchronizer synchronizer(grid, max_offset);
    const auto count = static_cast<size_t>(input.size());
    const gr_complex* samples = input.data();
    const py::ssize_t fft_len = grid.fft_len();
    const py::ssize_t most = input.size() / fft_len + 2;
    py::array_t<gr_complex> symbols({ most, fft_len });
    gr_complex* rows = symbols.mutable_data();
    std::vector<int64_t> numbers;
    std::vector<double> starts;
    std::vector<py::ssize_t> breaks;
    {
        const py::gil_scoped_release unlocked;
        py::ssize_t row = 0;
        gr::chanpred::kernel::grid_sync_marks marks;
        const auto drain = [&] {
            for (; row < most && synchronizer.pop(rows + row * fft_len, marks); ++row) {
                numbers.push_back(static_cast<int64_t>(marks.number));
                starts.push_back(static_cast<double>(marks.place));
                if (marks.break_cause)
                    breaks.push_back(row);
            }
        };
        for (size_t taken = 0; taken < count && row < most; drain())
            taken += synchronizer.push(samples + taken, count - taken);
        synchronizer.flush();
        drain();
    }
    return py::make_tuple(symbols, numbers, starts, breaks,
                          grid_status_fields(synchronizer.status()));
}

} // namespace

void bind_grid_synchronizer(py::module& m)
{
    using gr::chanpred::grid_synchronizer;
    m.def_submodule("kernel").def("synchronize_grid", &synchronize_samples, py::arg("samples"),
                                  py::arg("grid"), py::arg("max_offset"));
    const auto status = [](const grid_synchronizer& self) {
        return grid_status_fields([&] {
            const py::gil_scoped_release unlocked;
            return self.status();
        }());
    };
    block_class<grid_synchronizer>(
        m, "grid_synchronizer",
        "Samples to symbols for any continuous OFDM signal, by its prefixes and pilots.")
        .def(py::init(&grid_synchronizer::make), py::arg("grid"),
             py::arg("max_offset") = py::none())
        .def("status", status, "The dictionary that the status port sends.");
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator_statistics.h"
#include <gnuradio/chanpred/lte_front_end.h>

namespace {

namespace lte_kernel = gr::chanpred::kernel;

py::dict lte_cell_fields(const lte_kernel::lte_cell& cell)
{
    return py::dict(py::arg("cell_id") = cell.cell_id, py::arg("duplex") = cell.tdd ? "TDD" : "FDD",
                    py::arg("cfo_hz") = cell.cfo_hz, py::arg("clock_ppm") = cell.clock_ppm,
                    py::arg("frame_start") = cell.frame_start, py::arg("power") = cell.power,
                    py::arg("quality") = cell.quality);
}

size_t count_samples(const py::array& samples)
{
    if (samples.ndim() != 1)
        throw py::value_error("samples has " + std::to_string(samples.ndim()) +
                              " dimensions: it must have one");
    return samples.size();
}

py::list list_lte_cells(const dense_array<gr_complex>& samples,
                        double samp_rate,
                        std::optional<int> cell_id,
                        double max_offset,
                        double clock_ppm,
                        double cfo_hz,
                        bool thorough)
{
    const size_t count = count_samples(samples);
    const auto cells = [&] {
        const py::gil_scoped_release unlocked;
        return lte_kernel::find_lte_cells(samples.data(), count, samp_rate, cell_id,
                                          { max_offset, cfo_hz, clock_ppm }, thorough);
    }();
    py::list found;
    for (const auto& cell : cells)
        found.append(lte_cell_fields(cell));
    return found;
}

//! The kernel on arrays, with times in seconds.
struct lte_stream : lte_kernel::lte_front_end {
    lte_stream(double rate,
               int resource_blocks,
               std::optional<int> cell_id,
               double max_offset,
               double clock_ppm,
               double cfo_hz)
        : lte_front_end(rate, resource_blocks, cell_id, { max_offset, cfo_hz, clock_ppm }),
          samp_rate(rate)
    {}

    py::tuple process(const dense_array<gr_complex>& samples, bool last, int ports)
    {
        if (ports != 1 && ports != 2)
            throw py::value_error("ports is " + std::to_string(ports) + ": it must be 1 or 2");
        const size_t count = count_samples(samples);
        // A search holds back up to 170 ms, and the clock may be a little slow.
        const auto most =
            static_cast<py::ssize_t>((static_cast<double>(count) / samp_rate + 0.171) * 14020);
        const py::ssize_t width = fft_len();
        std::vector<py::ssize_t> shape{ most, width };
        if (ports > 1)
            shape.insert(shape.begin() + 1, ports);
        dense_array<gr_complex> response(shape);
        dense_array<float> variance(shape);
        dense_array<gr_complex> pilots(shape);
        dense_array<double> times(most);
        dense_array<uint64_t> lost(most);
        const lte_kernel::lte_row first{ response.mutable_data(), variance.mutable_data(),
                                         pilots.mutable_data() };
        double* time = times.mutable_data();
        uint64_t* missing = lost.mutable_data();
        py::ssize_t rows = 0;
        const auto next_row = [&](int port) {
            const py::ssize_t at = (rows * ports + port) * width;
            return port < ports ? lte_kernel::lte_row{ first.response + at, first.variance + at,
                                                       first.pilots + at }
                                : lte_kernel::lte_row{};
        };
        broken_rows.clear();
        {
            const py::gil_scoped_release unlocked;
            size_t taken = 0;
            do {
                taken += push(samples.data() + taken, count - taken);
                if (last && taken == count)
                    flush();
                lte_kernel::lte_marks marks;
                for (; rows < most && pop(next_row(0), marks, next_row(1)); ++rows) {
                    time[rows] = static_cast<double>(marks.place / samp_rate);
                    missing[rows] = marks.lost;
                    if (marks.break_cause)
                        broken_rows.push_back(rows);
                }
            } while (taken < count && rows < most);
        }
        const py::slice made(0, rows, 1);
        return py::make_tuple(response[made], variance[made], pilots[made], times[made],
                              lost[made]);
    }

    py::dict status() const
    {
        py::dict fields = cell() ? lte_cell_fields(*cell()) : py::dict();
        fields["locked"] = locked();
        fields["ports"] = ports();
        fields["breaks"] = breaks();
        return fields;
    }

    double samp_rate;
    std::vector<py::ssize_t> broken_rows;
};

} // namespace

void bind_lte_front_end(py::module& m)
{
    using gr::chanpred::lte_front_end;
    constexpr double max_offset = lte_kernel::lte_search::default_max_offset;
    m.def("find_lte_cells", &list_lte_cells, py::arg("samples"), py::arg("samp_rate"),
          py::arg("cell_id") = py::none(), py::arg("max_offset") = max_offset,
          py::arg("clock_ppm") = 0.0, py::arg("cfo_hz") = 0.0, py::arg("thorough") = false,
          "The cells in the first 40 ms, strongest first: dictionaries of cell_id, duplex, cfo_hz, "
          "clock_ppm, frame_start (samples), power and quality. The search widens to max_offset Hz "
          "around cfo_hz, expects a clock error of clock_ppm, and if thorough takes 160 ms.");
    const auto grid = [](int cell_id, const std::string& duplex, int resource_blocks, int port) {
        if (duplex != "FDD" && duplex != "TDD")
            throw py::value_error("duplex is '" + duplex + "': it must be FDD or TDD");
        return lte_kernel::lte_grid(cell_id, duplex == "TDD", resource_blocks, port);
    };
    m.def("lte_grid", grid, py::arg("cell_id"), py::arg("duplex") = "FDD",
          py::arg("resource_blocks") = 6, py::arg("port") = 0,
          "One frame of the reference signals of antenna port 0 or 1.");

    py::class_<lte_stream>(m.def_submodule("kernel"), "lte_front_end")
        .def(py::init<double, int, std::optional<int>, double, double, double>(),
             py::arg("samp_rate"), py::arg("resource_blocks") = 6, py::arg("cell_id") = py::none(),
             py::arg("max_offset") = max_offset, py::arg("clock_ppm") = 0.0,
             py::arg("cfo_hz") = 0.0)
        .def_readonly("broken_rows", &lte_stream::broken_rows,
                      "The rows of the last call of process that follow a break.")
        .def(
            "skip", [](lte_stream& self, int64_t samples) { self.skip(samples); },
            py::arg("samples"), "This many samples were lost after the last one given.")
        .def("process", &lte_stream::process, py::arg("samples"), py::arg("last") = false,
             py::arg("ports") = 1,
             "Samples to rows of response, variance, pilot gains, time and symbols lost before. "
             "With ports=2 the first three are [row, antenna port, carrier].")
        .def("status", &lte_stream::status)
        .def("statistics", [](const lte_stream& self) -> py::object {
            return self.statistics() ? py::object(to_dict(*self.statistics())) : py::none();
        });

    const auto status = [](const lte_front_end& self) {
        const pmt::pmt_t fields = [&] {
            const py::gil_scoped_release unlocked;
            return self.status();
        }();
        return py::module::import("pmt").attr("to_python")(fields);
    };
    block_class<lte_front_end>(
        m, "lte_front_end",
        "An LTE downlink's samples to its channel. samp_rate is in S/s, and resource_blocks is the "
        "central part that is used. cell_id None takes the strongest cell. The search widens to "
        "max_offset Hz either side of the tuning. clock_ppm is the sample clock's error, if known.")
        .def(py::init(&lte_front_end::make), py::arg("samp_rate"), py::arg("resource_blocks") = 6,
             py::arg("cell_id") = py::none(), py::arg("max_offset") = max_offset,
             py::arg("clock_ppm") = 0.0)
        .def("status", status, "The dictionary that the status port sends.");
}

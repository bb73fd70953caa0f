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

py::list
list_lte_cells(const dense_array<gr_complex>& samples, double samp_rate, std::optional<int> cell_id)
{
    const size_t count = count_samples(samples);
    const auto cells = [&] {
        const py::gil_scoped_release unlocked;
        return lte_kernel::find_lte_cells(samples.data(), count, samp_rate, cell_id);
    }();
    py::list found;
    for (const auto& cell : cells)
        found.append(lte_cell_fields(cell));
    return found;
}

//! The kernel on arrays, with times in seconds.
struct lte_stream : lte_kernel::lte_front_end {
    lte_stream(double rate, int resource_blocks, std::optional<int> cell_id)
        : lte_front_end(rate, resource_blocks, cell_id),
          samp_rate(rate)
    {}

    py::tuple process(const dense_array<gr_complex>& samples, bool last)
    {
        const size_t count = count_samples(samples);
        // A search holds back up to 50 ms, and the clock may be a little slow.
        const auto most =
            static_cast<py::ssize_t>((static_cast<double>(count) / samp_rate + 0.051) * 14020);
        const py::ssize_t width = fft_len();
        dense_array<gr_complex> response({ most, width });
        dense_array<float> variance({ most, width });
        dense_array<gr_complex> pilots({ most, width });
        dense_array<double> times(most);
        dense_array<uint64_t> lost(most);
        const lte_kernel::lte_row first{ response.mutable_data(), variance.mutable_data(),
                                         pilots.mutable_data() };
        double* time = times.mutable_data();
        uint64_t* missing = lost.mutable_data();
        py::ssize_t rows = 0;
        {
            const py::gil_scoped_release unlocked;
            size_t taken = 0;
            do {
                taken += push(samples.data() + taken, count - taken);
                if (last && taken == count)
                    flush();
                lte_kernel::lte_marks marks;
                for (; rows < most &&
                       pop({ first.response + rows * width, first.variance + rows * width,
                             first.pilots + rows * width },
                           marks);
                     ++rows) {
                    time[rows] = static_cast<double>(marks.place / samp_rate);
                    missing[rows] = marks.lost;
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
        return fields;
    }

    double samp_rate;
};

} // namespace

void bind_lte_front_end(py::module& m)
{
    using gr::chanpred::lte_front_end;
    m.def("find_lte_cells", &list_lte_cells, py::arg("samples"), py::arg("samp_rate"),
          py::arg("cell_id") = py::none(),
          "The cells in the first 40 ms, strongest first: dictionaries of cell_id, duplex, cfo_hz, "
          "clock_ppm, frame_start (samples), power and quality.");
    const auto grid = [](int cell_id, const std::string& duplex, int resource_blocks) {
        if (duplex != "FDD" && duplex != "TDD")
            throw py::value_error("duplex is '" + duplex + "': it must be FDD or TDD");
        return lte_kernel::lte_grid(cell_id, duplex == "TDD", resource_blocks);
    };
    m.def("lte_grid", grid, py::arg("cell_id"), py::arg("duplex") = "FDD",
          py::arg("resource_blocks") = 6, "One frame of a cell's port-0 reference signals.");

    py::class_<lte_stream>(m.def_submodule("kernel"), "lte_front_end")
        .def(py::init<double, int, std::optional<int>>(), py::arg("samp_rate"),
             py::arg("resource_blocks") = 6, py::arg("cell_id") = py::none())
        .def("process", &lte_stream::process, py::arg("samples"), py::arg("last") = false,
             "Samples to rows of response, variance, pilot gains, time and symbols lost before.")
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
    block_class<lte_front_end>(m, "lte_front_end", "An LTE downlink's samples to its channel.")
        .def(py::init(&lte_front_end::make), py::arg("samp_rate"), py::arg("resource_blocks") = 6,
             py::arg("cell_id") = py::none())
        .def("status", status, "The dictionary that the status port sends.");
}

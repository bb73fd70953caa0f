// SPDX-License-Identifier: GPL-3.0-or-later
#include "modulation_argument.h"
#include <gnuradio/chanpred/frame_builder.h>
#include <gnuradio/chanpred/frame_decoder.h>

namespace {

uint64_t frame_count_from(int64_t value, const char* name)
{
    if (value < 0)
        throw py::value_error(std::string(name) + " is " + std::to_string(value) +
                              ": it must be 0 or more");
    return value;
}

} // namespace

void bind_frame_streams(py::module& m)
{
    using gr::chanpred::frame_builder;
    using gr::chanpred::frame_decoder;
    const py::call_guard<py::gil_scoped_release> unlocked;

    const auto make_builder = [](const gr::chanpred::frame_format& format,
                                 const py::object& modulation, bool fill, bool idle_frames,
                                 bool lockstep, int64_t first_feedback_frame,
                                 std::optional<int64_t> frames, int queue_size,
                                 const py::object& rate) {
        const std::vector<uint8_t> bits = modulation_from(modulation, format);
        format.check(bits);
        return frame_builder::make(
            format, { bits, fill, idle_frames, lockstep,
                      frame_count_from(first_feedback_frame, "first_feedback_frame"),
                      frames ? std::optional(frame_count_from(*frames, "frames")) : std::nullopt,
                      queue_size, rate_from(rate) });
    };
    const auto set_modulation = [](frame_builder& self, const py::object& modulation) {
        const std::vector<uint8_t> bits = modulation_from(modulation, self.format());
        const py::gil_scoped_release released;
        self.set_modulation(bits);
    };
    const auto set_rate = [](frame_builder& self, const py::object& rate) {
        const auto chosen = rate_from(rate).value_or(self.format().rates().front());
        const py::gil_scoped_release released;
        self.set_rate(chosen);
    };
    sync_block_class<frame_builder>(m, "frame_builder", "From packets to the symbols of frames.")
        .def(py::init(make_builder), py::arg("format"), py::arg("modulation") = 2,
             py::arg("fill") = false, py::arg("idle_frames") = true, py::arg("lockstep") = false,
             py::arg("first_feedback_frame") = 0, py::arg("frames") = py::none(),
             py::arg("queue_size") = 1024, py::arg("rate") = py::none())
        .def_readonly_static("settling_frames",
                             &gr::chanpred::kernel::frame_builder::settling_frames)
        .def("set_modulation", set_modulation, py::arg("modulation"))
        .def("set_rate", set_rate, py::arg("rate"))
        .def("frames_built", &frame_builder::frames_built, unlocked)
        .def("queued_packets", &frame_builder::queued_packets, unlocked)
        .def("dropped_packets", &frame_builder::dropped_packets, unlocked);

    block_class<frame_decoder>(m, "frame_decoder",
                               "From synchronised symbols to packets and the channel's response.")
        .def(py::init(&frame_decoder::make), py::arg("format"), py::arg("equalizer") = "one_tap",
             py::arg("max_doppler") = py::none(), py::arg("max_delay") = py::none(),
             py::arg("antennas") = 1)
        .def("set_horizons", &frame_decoder::set_horizons, py::arg("horizons"), unlocked,
             "Adds a prediction_time tag, for these horizons, beside each rx_time.")
        .def("latency", &frame_decoder::latency, "Symbols.");
}

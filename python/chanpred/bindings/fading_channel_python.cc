// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/fading_channel.h>
#include <gnuradio/chanpred/kernel/cdl_response.h>
#include <gnuradio/chanpred/kernel/fader.h>
#include <gnuradio/chanpred/kernel/path_gains.h>

namespace {

using gr::chanpred::channel_model;
using gr::chanpred::channel_path;

template <double channel_path::*Field>
py::array_t<double> of_each_path(const channel_model& model)
{
    std::vector<double> values;
    for (const auto& path : model.paths())
        values.push_back(path.*Field);
    return py::array_t<double>(values.size(), values.data());
}

std::optional<std::array<int, 3>> simulated_panel(const py::object& array)
{
    try {
        return array.cast<std::optional<std::array<int, 3>>>();
    } catch (const py::cast_error&) {
        throw py::value_error(
            "array is " + std::string(py::repr(array)) +
            ": it must be three small whole numbers, (polarisations, columns, rows)");
    }
}

void bind_channel_model(py::module& m)
{
    const auto make = [](const std::string& profile, const std::string& spectrum, int64_t seed,
                         const std::vector<double>& delays, const std::vector<double>& powers_db,
                         double delay_spread, std::optional<double> k_factor, double los_doppler,
                         std::array<double, 2> band, int rays, double drift,
                         const py::object& array, bool uplink, const std::string& pattern,
                         std::optional<double> slant, std::array<double, 2> element_spacing,
                         double azimuth, const std::string& terminal_pattern, double terminal_slant,
                         std::optional<double> travel_azimuth, std::optional<double> travel_zenith,
                         bool normalize) {
        const gr::chanpred::array_geometry geometry{
            pattern,        slant,          element_spacing, azimuth,  terminal_pattern,
            terminal_slant, travel_azimuth, travel_zenith,   normalize
        };
        channel_model model{ profile,  spectrum,    seed, delays, powers_db, delay_spread,
                             k_factor, los_doppler, band, rays,   drift,     simulated_panel(array),
                             uplink,   geometry };
        model.paths();
        return model;
    };
    const channel_model usual;
    py::class_<channel_model>(m, "channel_model", "The paths and spectrum of a simulated channel.")
        .def(py::init(make), py::arg("profile") = usual.profile,
             py::arg("spectrum") = usual.spectrum, py::arg("seed") = usual.seed, py::kw_only(),
             py::arg("delays") = usual.delays, py::arg("powers_db") = usual.powers_db,
             py::arg("delay_spread") = usual.delay_spread, py::arg("k_factor") = py::none(),
             py::arg("los_doppler") = usual.los_doppler, py::arg("band") = usual.band,
             py::arg("rays") = usual.rays, py::arg("drift") = usual.drift,
             py::arg("array") = py::none(), py::arg("uplink") = usual.uplink,
             py::arg("pattern") = usual.geometry.pattern, py::arg("slant") = usual.geometry.slant,
             py::arg("element_spacing") = usual.geometry.element_spacing,
             py::arg("azimuth") = usual.geometry.azimuth,
             py::arg("terminal_pattern") = usual.geometry.terminal_pattern,
             py::arg("terminal_slant") = usual.geometry.terminal_slant,
             py::arg("travel_azimuth") = usual.geometry.travel_azimuth,
             py::arg("travel_zenith") = usual.geometry.travel_zenith,
             py::arg("normalize") = usual.geometry.normalize)
        .def_static("profiles", &channel_model::profiles, "The names of the tapped delay lines.")
        .def_readonly("array", &channel_model::array)
        .def_readonly("uplink", &channel_model::uplink)
        .def_property_readonly("antennas", &channel_model::antennas)
        .def_property_readonly("clustered", &channel_model::clustered, "Whether it is a CDL.")
        .def_readonly("spectrum", &channel_model::spectrum)
        .def_readonly("band", &channel_model::band)
        .def_readonly("los_doppler", &channel_model::los_doppler)
        .def_property_readonly("delays", &of_each_path<&channel_path::delay>, "Seconds.")
        .def_property_readonly("powers", &of_each_path<&channel_path::power>, "They add up to 1.")
        .def_property_readonly("direct_shares", &of_each_path<&channel_path::direct_share>,
                               "The part of each path's power in the line of sight.");
}

py::array sample_path_gains(const channel_model& model, py::ssize_t rows, double step)
{
    gr::chanpred::kernel::path_gains gains(model);
    py::array_t<std::complex<double>> result({ rows, py::ssize_t(gains.size()) });
    auto* out = result.mutable_data();
    {
        const py::gil_scoped_release released;
        for (py::ssize_t row = 0; row < rows; ++row) {
            gains.read(out + row * gains.size());
            gains.advance(step);
        }
    }
    return result;
}

py::array sample_cdl_response(const channel_model& model,
                              const dense_array<double>& wavelengths,
                              const dense_array<double>& frequencies)
{
    const std::vector<double> places(wavelengths.data(), wavelengths.data() + wavelengths.size());
    const std::vector<double> offsets(frequencies.data(), frequencies.data() + frequencies.size());
    py::array_t<gr_complex> result(
        { wavelengths.size(), py::ssize_t(model.antennas()), frequencies.size() });
    auto* out = result.mutable_data();
    {
        const py::gil_scoped_release released;
        gr::chanpred::kernel::cdl_response(model, places, offsets, out);
    }
    return result;
}

//! Returns the faded samples and, with a grid, the response of each whole symbol. If the model has
//! an array, the panel's samples are [antenna, sample], and responses are [symbol, antenna, bin].
template <typename Timing>
py::tuple fade_whole_stream(const dense_array<gr_complex>& samples,
                            const Timing& timing,
                            double max_doppler,
                            const channel_model& model,
                            double noise_voltage)
{
    gr::chanpred::kernel::fader fader(timing, max_doppler, model);
    fader.set_noise_voltage(noise_voltage);
    const py::ssize_t count = samples.size() / fader.inputs(), outputs = fader.outputs(),
                      antennas = model.antennas();
    py::ssize_t bins = 0, rows = 0;
    if constexpr (std::is_class_v<Timing>)
        bins = timing.fft_len();
    std::vector<const gr_complex*> streams(fader.inputs());
    for (size_t input = 0; input < streams.size(); ++input)
        streams[input] = samples.data() + input * count;
    std::vector<gr_complex> frames(outputs * fader.longest_frame());
    std::vector<py::ssize_t> faded_shape{ count },
        responses_shape{ bins ? count / bins + 1 : 0, bins };
    if (model.array)
        responses_shape.insert(responses_shape.begin() + 1, antennas);
    if (model.array && model.uplink)
        faded_shape.insert(faded_shape.begin(), antennas);
    py::array_t<gr_complex> faded(faded_shape), responses(responses_shape);
    auto *out = faded.mutable_data(), *truth = responses.mutable_data();
    {
        const py::gil_scoped_release released;
        for (py::ssize_t read = 0, written = 0; written < count;) {
            read += fader.write(streams.data(), read, count - read);
            const int length = fader.fade(
                frames.data(), fader.ready() ? truth + antennas * bins * rows++ : nullptr);
            for (py::ssize_t output = 0; output < outputs; ++output)
                std::copy_n(frames.data() + output * fader.longest_frame(), length,
                            out + output * count + written);
            written += length;
        }
    }
    return py::make_tuple(faded, responses[py::slice(0, rows, 1)]);
}

template <typename Timing>
void bind_fading_for(block_class<gr::chanpred::fading_channel>& block,
                     py::module& kernel,
                     const char* timing_name)
{
    const auto make = [](const Timing& timing, double max_doppler, const std::string& profile,
                         const std::string& spectrum, int64_t seed, double noise_voltage,
                         const py::kwargs& options) {
        const py::object model = py::type::of<channel_model>()(profile, spectrum, seed, **options);
        return gr::chanpred::fading_channel::make(timing, max_doppler, model.cast<channel_model>(),
                                                  noise_voltage);
    };
    const channel_model usual;
    block.def(py::init(make), py::arg(timing_name), py::arg("max_doppler"),
              py::arg("profile") = usual.profile, py::arg("spectrum") = usual.spectrum,
              py::arg("seed") = usual.seed, py::arg("noise_voltage") = 0.0);
    kernel.def("fade", &fade_whole_stream<Timing>, py::arg("samples"), py::arg(timing_name),
               py::arg("max_doppler"), py::arg("model"), py::arg("noise_voltage"));
}

} // namespace

void bind_fading_channel(py::module& m)
{
    using gr::chanpred::fading_channel;
    bind_channel_model(m);
    auto kernel = m.def_submodule("kernel");
    kernel.def("path_gains", &sample_path_gains, py::arg("model"), py::arg("rows"),
               py::arg("step"));
    kernel.def("cdl_response", &sample_cdl_response, py::arg("model"), py::arg("wavelengths"),
               py::arg("frequencies"));

    block_class<fading_channel> block(m, "fading_channel",
                                      "A seeded multipath fading channel, with its true response "
                                      "on the last output. Further keywords are channel_model's.");
    bind_fading_for<gr::chanpred::ofdm_grid>(block, kernel, "grid");
    bind_fading_for<double>(block, kernel, "samp_rate");
    block.def("set_max_doppler", &fading_channel::set_max_doppler, py::arg("max_doppler"))
        .def("max_doppler", &fading_channel::max_doppler)
        .def("set_noise_voltage", &fading_channel::set_noise_voltage, py::arg("noise_voltage"))
        .def("noise_voltage", &fading_channel::noise_voltage);
}

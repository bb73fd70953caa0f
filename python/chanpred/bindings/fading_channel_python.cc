// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/fading_channel.h>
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

void bind_channel_model(py::module& m)
{
    const auto make = [](const std::string& profile, const std::string& spectrum, int64_t seed,
                         const std::vector<double>& delays, const std::vector<double>& powers_db,
                         double delay_spread, std::optional<double> k_factor, double los_doppler,
                         std::array<double, 2> band, int rays, double drift) {
        channel_model model{ profile,  spectrum,    seed, delays, powers_db, delay_spread,
                             k_factor, los_doppler, band, rays,   drift };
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
             py::arg("rays") = usual.rays, py::arg("drift") = usual.drift)
        .def_static("profiles", &channel_model::profiles, "The names of the standard profiles.")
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

//! Returns the faded samples and, with a grid, the response of each whole symbol.
template <typename Timing>
py::tuple fade_whole_stream(const dense_array<gr_complex>& samples,
                            const Timing& timing,
                            double max_doppler,
                            const channel_model& model,
                            double noise_voltage)
{
    gr::chanpred::kernel::fader fader(timing, max_doppler, model);
    fader.set_noise_voltage(noise_voltage);
    py::ssize_t bins = 0, rows = 0;
    const py::ssize_t count = samples.size();
    if constexpr (std::is_class_v<Timing>)
        bins = timing.fft_len();
    py::array_t<gr_complex> faded(count + fader.longest_frame());
    py::array_t<gr_complex> responses({ bins ? count / bins + 1 : 0, bins });
    auto *out = faded.mutable_data(), *truth = responses.mutable_data();
    {
        const py::gil_scoped_release released;
        for (py::ssize_t read = 0, written = 0; written < count;) {
            read += fader.write(samples.data() + read, count - read);
            written += fader.fade(out + written, fader.ready() ? truth + bins * rows++ : nullptr);
        }
    }
    return py::make_tuple(faded[py::slice(0, count, 1)], responses[py::slice(0, rows, 1)]);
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

    block_class<fading_channel> block(m, "fading_channel",
                                      "A seeded multipath fading channel, with its true response "
                                      "on output 1. Further keywords are channel_model's.");
    bind_fading_for<gr::chanpred::ofdm_grid>(block, kernel, "grid");
    bind_fading_for<double>(block, kernel, "samp_rate");
    block.def("set_max_doppler", &fading_channel::set_max_doppler, py::arg("max_doppler"))
        .def("max_doppler", &fading_channel::max_doppler)
        .def("set_noise_voltage", &fading_channel::set_noise_voltage, py::arg("noise_voltage"))
        .def("noise_voltage", &fading_channel::noise_voltage);
}

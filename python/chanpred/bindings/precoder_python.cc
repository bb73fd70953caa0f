// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/kernel/precoder.h>
#include <gnuradio/chanpred/precoder.h>

namespace {

dense_array<gr_complex> precode_matrices(const dense_array<gr_complex>& channel,
                                         double noise_power,
                                         const std::optional<dense_array<float>>& variance)
{
    if (channel.ndim() != 3 || (variance && variance->size() != channel.size()))
        throw py::value_error("channel and variance must both be [count, user, antenna]");
    const py::ssize_t count = channel.shape(0), users = channel.shape(1);
    const py::ssize_t antennas = channel.shape(2);
    gr::chanpred::kernel::precoder kernel(users, antennas, 1, noise_power);
    dense_array<gr_complex> weights({ count, antennas, users });
    {
        const py::gil_scoped_release released;
        for (py::ssize_t row = 0; row < count; ++row)
            kernel.weigh(channel.data(row),
                         variance ? variance->data() + row * users * antennas : nullptr,
                         weights.mutable_data(row));
    }
    return weights;
}

} // namespace

void bind_precoder(py::module& m)
{
    using gr::chanpred::precoder;
    sync_block_class<precoder>(m, "precoder",
                               "In: symbols [user, carrier], channel [user, antenna, carrier], "
                               "[its variance]. Out: symbols [antenna, carrier], [weights].")
        .def(py::init(&precoder::make), py::arg("users"), py::arg("antennas"), py::arg("carriers"),
             py::arg("noise_power"))
        .def("set_noise_power", &precoder::set_noise_power, py::arg("noise_power"))
        .def("noise_power", &precoder::noise_power);

    m.def_submodule("kernel").def("precode", &precode_matrices, py::arg("channel"),
                                  py::arg("noise_power"), py::arg("variance"));
}

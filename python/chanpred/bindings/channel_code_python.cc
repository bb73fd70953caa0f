// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"
#include <gnuradio/chanpred/kernel/channel_code.h>

void bind_channel_code(py::module& m)
{
    using gr::chanpred::code_rate;
    using gr::chanpred::kernel::channel_code;

    // These keep the GIL, which is what stops two threads from sharing the code's buffers.
    const auto encode = [](channel_code& self, const dense_array<uint8_t>& data,
                           const std::string& rate, size_t air_bits) {
        dense_array<uint8_t> bits(static_cast<py::ssize_t>(air_bits));
        self.encode(data.data(), data.size(), code_rate::named(rate), bits.mutable_data(),
                    air_bits);
        return bits;
    };
    const auto decode = [](channel_code& self, const dense_array<float>& llrs,
                           const std::string& rate, size_t size) {
        dense_array<uint8_t> data(static_cast<py::ssize_t>(size));
        self.decode(llrs.data(), llrs.size(), code_rate::named(rate), data.mutable_data(), size);
        return data;
    };
    const auto capacity = [](size_t air_bits, const std::string& rate) {
        return channel_code::capacity(air_bits, code_rate::named(rate));
    };
    py::class_<channel_code>(m, "channel_code",
                             "The link's convolutional code, punctured and interleaved.")
        .def(py::init<size_t>(), py::arg("max_bytes"))
        .def_static("capacity", capacity, py::arg("air_bits"), py::arg("rate"),
                    "The bytes that fit into this many bits on the air.")
        .def("encode", encode, py::arg("data"), py::arg("rate"), py::arg("air_bits"),
             "From an array of bytes to air_bits values of 0 or 1.")
        .def("decode", decode, py::arg("llrs"), py::arg("rate"), py::arg("size"),
             "From LLRs, positive for 1, to the likeliest `size` bytes.");
}

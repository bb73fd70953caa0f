// SPDX-License-Identifier: GPL-3.0-or-later
#include "binding.h"

#define CHANPRED_BINDER(name) void bind_##name(py::module& m);
#include "binders.inc"
#undef CHANPRED_BINDER

PYBIND11_MODULE(chanpred_python, m)
{
    // These register the base classes that ours derive from.
    py::module::import("gnuradio.gr");
    py::module::import("gnuradio.digital");
#define CHANPRED_BINDER(name) bind_##name(m);
#include "binders.inc"
#undef CHANPRED_BINDER
}

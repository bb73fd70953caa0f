// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "binding.h"
#include <gnuradio/chanpred/kernel/dct_bem_estimator.h>

inline py::dict to_dict(const gr::chanpred::kernel::estimator_statistics& now)
{
    return py::dict(py::arg("snr_db") = now.snr_db, py::arg("doppler_spread") = now.doppler_spread,
                    py::arg("delay_spread") = now.delay_spread,
                    py::arg("max_doppler") = now.max_doppler, py::arg("max_delay") = now.max_delay);
}

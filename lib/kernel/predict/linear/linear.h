// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

//! Heidari's D-step linear predictor: refitted by least squares, and tracked by LMS in between.
std::unique_ptr<prediction_method> make_linear(const method_setup& setup);

} // namespace gr::chanpred::kernel

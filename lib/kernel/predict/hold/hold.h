// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

//! Repeats the latest row: what a system without a predictor does.
std::unique_ptr<prediction_method> make_hold(const method_setup& setup);

} // namespace gr::chanpred::kernel

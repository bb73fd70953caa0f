// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

//! Repeats the latest measurement: what a system without a predictor does.
std::unique_ptr<prediction_method> make_hold(const method_setup& setup);
uint64_t hold_memory(const method_size& size);

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

//! The adaptive MMSE predictor: recursive least squares with forgetting.
std::unique_ptr<prediction_method> make_rls(const method_setup& setup);

} // namespace gr::chanpred::kernel

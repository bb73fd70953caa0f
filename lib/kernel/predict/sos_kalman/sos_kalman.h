// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

//! Heidari's sum-of-sinusoids Kalman predictor, for channels of a few rays.
std::unique_ptr<prediction_method> make_sos_kalman(const method_setup& setup);

} // namespace gr::chanpred::kernel

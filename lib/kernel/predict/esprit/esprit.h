// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

//! Wong and Evans's two-step adaptive ESPRIT. setup.order is the most rays per path.
std::unique_ptr<prediction_method> make_esprit(const method_setup& setup);

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/supervised_method.h"

namespace gr::chanpred::kernel {

//! \param input_variance the mean error variance stated for the gains, at the screened level
predictor_statistics gather_statistics(const supervised_method& method, double input_variance);

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "input/input_stage.h"
#include "kernel/common/require.h"
#include <gnuradio/chanpred/kernel/predictor.h>

namespace gr::chanpred::kernel {

//! With `horizons` set from any timed ones. \throws std::invalid_argument naming the broken rule
predictor::settings checked(predictor::settings chosen);

const method_entry& find_method(const std::string& name);
alignment find_alignment(const std::string& name);

//! The horizons as they are; or, for each timed one, the three whole ones around it.
std::vector<int> whole_horizons(const predictor::settings& chosen);

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

//! What the input stage gives out for each whole time: a method's row, and what scoring it needs.
struct even_row : gain_row {
    //! [horizons][columns] error variance of `tracked`, which shows how a gap widens any error.
    const float* tracked_variance = nullptr;
    //! [columns] error power that a method is to be expected to add, as long gaps have upset
    //! `gains`. Given with `tracked`.
    const float* disturbance = nullptr;
    //! [columns] noise power of a measurement; null where few are lost, so that `gains` shows it.
    const float* noise = nullptr;
    //! The gap is too long to follow. `gains` then holds the static part, if one is known.
    bool dormant = false;
};

} // namespace gr::chanpred::kernel

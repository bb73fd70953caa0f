// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "scored_method.h"

namespace gr::chanpred::kernel {

struct scored_horizon {
    int rows;
    std::optional<scored_method::running_errors> errors;
};

/*!
 * Fills in the figures of the channel and of the errors, as far as they are known.
 * \param input_variance error in the gains that scoring cannot see, at the method's level
 */
void add_channel_statistics(const scored_method& method,
                            const std::vector<scored_horizon>& horizons,
                            double input_variance,
                            predictor_statistics& result);

} // namespace gr::chanpred::kernel

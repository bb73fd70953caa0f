// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

/*!
 * The method `auto`. It predicts the columns as they are and also their principal components, each
 * with weights of its own, and blends the two by their running error.
 */
std::unique_ptr<prediction_method> make_automatic(const method_setup& setup);

} // namespace gr::chanpred::kernel

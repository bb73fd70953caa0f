// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

/*!
 * Learns a Doppler spectrum for each delay component of the latest rows, and applies its Wiener
 * filter (see spectral_model). It predicts from the fourth row on. The order is the window, in rows
 * or in means of rows.
 */
std::unique_ptr<prediction_method> make_spectral(const method_setup& setup);

//! The most bytes that the method can come to hold. Only a long, very slow stream reaches it.
size_t spectral_memory(int columns, int horizons, std::optional<int> order);

} // namespace gr::chanpred::kernel

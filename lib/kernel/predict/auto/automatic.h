// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"

namespace gr::chanpred::kernel {

/*!
 * The method `auto`. It follows no paper and has no signal model of its own: it runs experts that
 * each have one, and a blender for each horizon shares the output among them by their errors.
 *
 *   expert          its model                                   when it runs
 *   hold            the latest row                              always
 *   spectral        a Gaussian process, from a short record     from the start, while it helps
 *   component bank  band-limited principal components           with two columns or more
 *   column bank     band-limited columns, each with its weights up to 64 columns; beyond, on trial
 *                                                               if they are independent
 *   shared bank     band-limited columns of one spectrum        beyond 64 columns
 *   esprit          a few rays                                  on trial, if learned weights gain
 *   rls             a short filter that adapts quickly          on trial, for few or independent
 *                                                               columns
 *   tracker         the input stage's state-space model         while rows are lost or uneven
 *
 * In a long gap and just after it, other blenders are used, which start from the tracker.
 * The bank that works on the columns rests while the components hold the whole channel. An expert
 * on trial stops once it has not helped for a while, and waits longer each time before it may start
 * again. None starts that would not fit the memory budget. The constants that decide this open
 * automatic.cc; they were tuned on the channels of tools/compare_predictors.py and of the QA.
 */
std::unique_ptr<prediction_method> make_automatic(const method_setup& setup);

//! An upper estimate of the peak bytes, with every expert that may start.
uint64_t automatic_memory(const method_size& size);

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frequency_basis.h"
#include "kernel/common/linalg.h"

namespace gr::chanpred::kernel {

//! The functions of a frequency_basis on these bins, one per column.
matrix design_basis(const delay_model& model,
                    const std::vector<int>& bins,
                    const std::vector<double>& weights);

//! The model's eigenvectors on these bins, strongest first, scaled to a channel of power 1.
matrix principal_functions(const delay_model& model, const std::vector<int>& bins);

} // namespace gr::chanpred::kernel

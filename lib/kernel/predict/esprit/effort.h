// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

namespace gr::chanpred::kernel {

//! What a step of work costs, in about microseconds. It is reckoned from sizes and never measured,
//! so that the predictions do not depend on the machine.
using effort = double;

//! Of a [rows][rank] matrix times a [rank][rank] one, or times its own adjoint.
inline effort product_effort(Eigen::Index rows, Eigen::Index rank)
{
    return 1 + static_cast<double>(rows * rank * (rank + 8)) / 3000;
}

//! Of the eigenvalues of a [rank][rank] matrix.
inline effort eigen_effort(Eigen::Index rank)
{
    return 2 + static_cast<double>(rank * rank * (rank + 16)) / 100;
}

} // namespace gr::chanpred::kernel

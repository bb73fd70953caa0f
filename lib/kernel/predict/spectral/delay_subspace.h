// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/linalg.h"
#include <optional>

namespace gr::chanpred::kernel {

//! The few directions across the columns that carry a record's power.
struct delay_subspace {
    //! [column, component], orthonormal. Empty if the columns have no such directions in common.
    matrix basis;
    //! The power of the noise in one gain, where the other directions show it.
    std::optional<double> noise;
};

/*!
 * Keeps the eigenvectors whose eigenvalues are above the Marchenko-Pastur edge of the noise. On
 * evenly spaced carriers they are then rotated so that each has its own delay, and sorted by that.
 *
 * \param record [column, antenna * rows + row], the newest row first
 */
delay_subspace find_delay_subspace(const matrix& record, int rows, int most_rank);

} // namespace gr::chanpred::kernel

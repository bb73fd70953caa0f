// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/linalg.h"
#include "support.h"

// Plain loops, which share no code with Eigen's products and compile in a fraction of their time.
namespace gr::chanpred::qa {

using kernel::matrix;

inline matrix random_matrix(Eigen::Index rows, Eigen::Index columns, noise& draw)
{
    matrix drawn(rows, columns);
    std::generate_n(drawn.data(), drawn.size(), std::ref(draw));
    return drawn;
}

inline matrix times(const matrix& left, const matrix& right)
{
    matrix result = matrix::Zero(left.rows(), right.cols());
    for (Eigen::Index i = 0; i < left.rows(); ++i)
        for (Eigen::Index j = 0; j < right.cols(); ++j)
            for (Eigen::Index k = 0; k < left.cols(); ++k)
                result(i, j) += left(i, k) * right(k, j);
    return result;
}

//! The Frobenius norm of the difference, relative to that of \p wanted.
inline double mismatch(const matrix& found, const matrix& wanted)
{
    return (found - wanted).norm() / wanted.norm();
}

} // namespace gr::chanpred::qa

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "delay_separation.h"
#include "kernel/common/packed_matrix.h"
#include <optional>

namespace gr::chanpred::kernel {

//! Tracks the subspace of the rows across their columns, and counts the paths in it (Table I).
class delay_esprit
{
public:
    static constexpr int many_columns = 64;

    //! Whether enough of the columns are evenly spaced to look for delays.
    static bool suits(const std::vector<int>& positions);

    explicit delay_esprit(const std::vector<int>& positions);

    void add(const Eigen::VectorXcf& row);
    int rows_waiting() const { return d_waiting; }

    /*!
     * Reads the tracker, after one row or more.
     * \param noise the power of the white noise in one gain
     * \param error the recent error power of a predicted row, summed over its columns
     * \return the work of separating the paths; none if paths do not explain the rows
     */
    std::optional<delay_separation> read(double noise, double error);
    effort read_effort() const;

private:
    column_layout d_layout;
    bi_svd_tracker d_tracker;
    packed_matrix d_last_basis; //!< the adjoint of the one last read
    double d_missed = 0;        //!< energy outside it since
    int d_waiting = 0;
    column d_row;
    Eigen::VectorXcf d_coordinates;
};

} // namespace gr::chanpred::kernel

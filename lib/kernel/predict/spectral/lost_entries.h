// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "recent_record.h"
#include "spectral_model.h"

namespace gr::chanpred::kernel {

//! The entries of a record that are lost in rows where others were measured.
class lost_entries
{
public:
    //! Replaces each by what \p model expects, given the measured ones.
    void refill(recent_record& record, const spectral_model& model);

    //! Adds to [column, antenna] \p variance the error that the last refill passes through a
    //! filter.
    void add_variance(const matrix& weights, Eigen::MatrixXd& variance) const;

private:
    struct series {
        Eigen::Index column;
        Eigen::Index antenna;
        std::vector<int> rows; //!< that are lost
        matrix factor;         //!< Cholesky, of the inverse of their covariance given the others
    };

    std::vector<series> d_series;
    double d_share = 1; //!< of that error, what the subspace lets through
};

} // namespace gr::chanpred::kernel

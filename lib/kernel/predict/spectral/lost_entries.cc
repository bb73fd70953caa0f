// SPDX-License-Identifier: GPL-3.0-or-later
#include "lost_entries.h"

namespace gr::chanpred::kernel {

void lost_entries::refill(recent_record& record, const spectral_model& model)
{
    const int rows = model.rows();
    matrix covariance = model.pooled().covariance(0);
    // Its inverse is used, which needs a lower condition number than solving does.
    covariance.diagonal() *= 1 + 1e-6;
    matrix precision = matrix::Identity(rows, rows);
    d_series.clear();
    if (!solve_positive(covariance, precision))
        return;

    // In time: given the measured rows m, the lost rows l have the mean -Q_ll^-1 Q_lm x_m.
    for (Eigen::Index antenna = 0; antenna * rows < record.values.cols(); ++antenna)
        for (Eigen::Index k = 0; k < record.values.rows(); ++k) {
            series each{ k, antenna, {}, {} };
            for (int n = 0; n < rows; ++n)
                if (record.lost(k, antenna * rows + n))
                    each.rows.push_back(n);
            if (each.rows.empty())
                continue;
            auto values = record.values.row(k).segment(antenna * rows, rows);
            matrix excess = product(precision(each.rows, Eigen::all), values.transpose());
            each.factor = precision(each.rows, each.rows);
            if (!solve_positive(each.factor, excess))
                continue;
            values(each.rows) -= excess.transpose();
            d_series.push_back(std::move(each));
        }

    // Across the columns: the measured ones of a row tell its components, and so the others.
    const matrix& basis = model.basis();
    d_share = basis.size() > 0
                  ? static_cast<double>(basis.cols()) / static_cast<double>(basis.rows())
                  : 1;
    for (int i = 0; i < 4 && basis.size() > 0; ++i)
        record.values = record.lost.select(product(basis, product(basis.adjoint(), record.values)),
                                           record.values);
}

void lost_entries::add_variance(const matrix& weights, Eigen::MatrixXd& variance) const
{
    for (const series& each : d_series) {
        matrix passed = weights(Eigen::all, each.rows).adjoint();
        solve_lower(each.factor, passed);
        variance(each.column, each.antenna) += d_share * passed.squaredNorm();
    }
}

} // namespace gr::chanpred::kernel

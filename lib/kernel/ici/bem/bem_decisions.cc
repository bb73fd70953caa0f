// SPDX-License-Identifier: GPL-3.0-or-later
#include "bem_decisions.h"
#include <algorithm>

namespace gr::chanpred::kernel {

bem_decisions::bem_decisions(const ofdm_grid& grid, bem_basis& basis)
    : d_grid(grid),
      d_basis(basis),
      d_sent(grid.fft_len()),
      d_received(grid.fft_len()),
      d_regressors(std::min(grid.fft_len(), 128), basis.shape().unknowns()),
      d_decision_covariance(basis.shape().taps, basis.shape().taps)
{}

void bem_decisions::add_to(bem_information& information,
                           const gr_complex* received,
                           const signal_levels& levels,
                           const detection& found,
                           const varying_channel& channel)
{
    double unexplained = 0;
    for (const int bin : d_grid.used_bins())
        unexplained +=
            std::norm(found.residual[bin]) + std::norm(channel.term(0)[bin]) * found.variances[bin];
    unexplained /= static_cast<double>(d_grid.used_bins().size());
    const double weight = found.reliability / std::max<double>(levels.noise, unexplained);
    if (!(weight > 0))
        return;

    d_basis.to_time(found.means, d_sent);
    d_basis.to_time(received, d_received);
    const int size = d_grid.fft_len(), stretch = static_cast<int>(d_regressors.rows());
    for (int first = 0; first < size; first += stretch) {
        const int count = std::min(stretch, size - first);
        for (int index = 0; index < d_regressors.cols(); ++index)
            d_basis.regressor(d_sent, index, first, d_regressors.col(index).head(count));
        information.add(d_regressors.topRows(count), d_received.segment(first, count), weight);
    }

    // Soft decisions are smaller than what was sent; without this the channel would grow to match.
    d_basis.tap_products(found.variances, d_decision_covariance);
    const Eigen::Index taps = d_decision_covariance.rows();
    for (Eigen::Index first = 0; first < d_regressors.cols(); first += taps)
        information.precision.block(first, first, taps, taps) += weight * d_decision_covariance;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "panel_filter.h"
#include <algorithm>

namespace gr::chanpred::kernel {

void panel_taps::reset(const panel_filter& filter, int rows)
{
    const auto polarisations = static_cast<Eigen::Index>(filter.weights.size());
    d_taps.setZero(rows * filter.directions, polarisations);
    d_row.resize(filter.directions, polarisations);
}

void panel_taps::push(const panel_filter& filter, const gr_complex* antennas)
{
    filter.analysis.apply(antennas, d_row.data());
    gr_complex* end = d_taps.data() + d_taps.size();
    std::copy_backward(d_taps.data(), end - filter.directions, end);
    d_taps.topRows(filter.directions) = d_row;
}

void panel_taps::predict(const panel_filter& filter, gr_complex* antennas)
{
    for (Eigen::Index polarisation = 0; polarisation < d_taps.cols(); ++polarisation)
        filter.weights[polarisation].apply(&d_taps(0, polarisation), &d_row(0, polarisation));
    filter.synthesis.apply(d_row.data(), antennas);
}

} // namespace gr::chanpred::kernel

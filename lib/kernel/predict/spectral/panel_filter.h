// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/packed_matrix.h"

namespace gr::chanpred::kernel {

/*!
 * Predicts one component at all antennas of a panel, in three linear steps. The analysis turns a
 * row into a few directions for each polarisation, the weights turn the recent rows of those into
 * the next, and the synthesis turns that back into antennas.
 */
struct panel_filter {
    packed_matrix analysis; //!< [polarisation * directions + direction, antenna]
    std::vector<packed_matrix>
        weights;             //!< per polarisation [direction, age * directions + the same]
    packed_matrix synthesis; //!< the analysis's shape, transposed
    int directions;
    Eigen::VectorXd error; //!< [antenna] its expected power, if the spectrum is right
};

//! The recent rows of one component, as its panel_filter takes them. Only reset() allocates.
class panel_taps
{
public:
    void reset(const panel_filter& filter, int rows);
    //! Takes the newest row's [antennas] values. Any filter of the same fit will do.
    void push(const panel_filter& filter, const gr_complex* antennas);
    //! Writes [antennas] values.
    void predict(const panel_filter& filter, gr_complex* antennas);

private:
    Eigen::MatrixXcf d_taps; //!< [age * directions + direction, polarisation]
    Eigen::MatrixXcf d_row;  //!< [direction, polarisation]
};

} // namespace gr::chanpred::kernel

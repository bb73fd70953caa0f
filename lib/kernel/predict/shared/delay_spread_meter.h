// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::chanpred::kernel {

//! The RMS delay spread, from how fast the correlation of carriers falls with their distance.
class delay_spread_meter
{
public:
    //! \param positions of the columns, taken to be carrier numbers
    explicit delay_spread_meter(const std::vector<int>& positions);

    void add(const gr_complex* gains);

    //! Cycles per position: seconds times the carrier spacing. 0 for a single column.
    double spread(double noise) const;

private:
    struct moment {
        size_t lag;
        std::complex<double> correlation = 0;
        double power = 0;
    };

    size_t d_columns;
    double d_spacing = 1;
    std::vector<moment> d_moments;
    int d_rows = 0;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "doppler_grid.h"
#include "kernel/common/linalg.h"

namespace gr::chanpred::kernel {

/*!
 * R = A diag(power) A^H + noise I, the covariance between the rows, for one component in each lane.
 * Even rows make it Toeplitz, and then everything here costs rows^2 and not rows^3.
 */
class row_covariance
{
public:
    //! \p grid must outlive this.
    explicit row_covariance(const doppler_grid& grid);

    //! \param used the lanes that matter, from the first on
    void assign(const real_lanes* power, const real_lanes& noise, int used);

    //! Replaces each of \p count vectors, [count][rows], by R^-1 times it.
    void solve(complex_lanes* vectors, int count);

    //! After solve(): writes a^H R^-1 a for each bin, and the trace of R^-1.
    void inverse_forms(real_lanes* forms, real_lanes& trace);

    //! The lower triangle of one lane's R.
    matrix lower_triangle(int lane) const;

private:
    void solve_uneven(complex_lanes* vectors, int count);

    const doppler_grid& d_grid;
    int d_used = 0;
    std::vector<complex_lanes> d_correlation; //!< per lag
    std::vector<complex_lanes> d_sums;        //!< of the entries of R^-1 at each lag and its mirror
    std::vector<complex_lanes> d_whitener;    //!< Levinson's prediction error filter
    real_lanes d_innovation;                  //!< the power of that filter's output
};

} // namespace gr::chanpred::kernel

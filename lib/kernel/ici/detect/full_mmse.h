// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/linalg.h"
#include "kernel/ici/model/ici_operator.h"
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred::kernel {

/*!
 * The linear MMSE equaliser over all carriers, (44) of Peña-Campos et al. (2013):
 * x = (G_d^H G_d + I noise / power)^-1 G_d^H y, where G_d is the channel's columns at the data
 * carriers, and y the used carriers less what the pilots put there.
 *
 * Conjugate gradients solve it through ici_operator, so G is never built. The same problem with G
 * cut to a band is their preconditioner, and gives each estimate's bias and variance.
 */
class full_mmse
{
public:
    full_mmse(const ofdm_grid& grid, int terms);

    /*!
     * Arrays are [fft_len].
     * \param known the pilots, and 0 elsewhere
     * \param is_data 1 or 0
     * \param power of the data sent
     * \param estimates unbiased: (44) times 1 + error_variances / power
     */
    void equalize(const varying_channel& channel,
                  const gr_complex* received,
                  const gr_complex* known,
                  const float* is_data,
                  float power,
                  float noise,
                  gr_complex* estimates,
                  float* error_variances);

private:
    static constexpr int reach = 4;         //!< diagonals of G each side, in the preconditioner
    static constexpr int width = 2 * reach; //!< those of its normal equations
    using carriers = Eigen::Map<const Eigen::ArrayXf>;

    void factorise(const varying_channel& channel, const carriers& is_data, double ridge);
    void invert_band();
    void precondition(const Eigen::VectorXcf& input, Eigen::VectorXcf& output);
    //! d_image = G_d^H d_mixed, over the used carriers
    void apply_adjoint(const varying_channel& channel, const carriers& is_data);

    int d_size;
    ici_operator d_operator;
    Eigen::ArrayXf d_is_used;
    matrix d_leakage; //!< [reach + offset][term]
    // Bands are [distance below the diagonal][column], with `width` empty columns at the end.
    matrix d_gains;  //!< but this is [reach + offset][column], of G_d
    matrix d_factor; //!< L D L^H, with 1 / D in place of L's unit diagonal
    matrix d_inverse;
    column d_work;
    Eigen::MatrixXcf d_parts;
    Eigen::VectorXcf d_solution, d_residual, d_direction, d_image, d_mixed;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bem_shape.h"
#include "kernel/common/linalg.h"
#include "kernel/ici/model/varying_channel.h"
#include <gnuradio/chanpred/ofdm_grid.h>
#include <gnuradio/fft/fft.h>

namespace gr::chanpred::kernel {

/*!
 * A channel as taps that each move like a sum of complex exponentials (the GCE-BEM). Coefficient
 * q * taps + l belongs to function q of tap l. The functions have mean square 1, and are mixed so
 * that Jakes fading leaves their coefficients uncorrelated.
 *
 * Transforms act on shifted vectors as they are, which only turns each tap by a fixed phase.
 */
class bem_basis
{
public:
    bem_basis(const ofdm_grid& grid, double max_doppler, const bem_shape& shape);

    const bem_shape& shape() const { return d_shape; }
    int fft_len() const { return d_grid.fft_len(); }
    int terms() const { return static_cast<int>(d_to_legendre.cols()); }

    //! [fft_len][functions]
    const matrix& functions() const { return d_functions; }
    //! Each function's share of the power under Jakes fading.
    const Eigen::VectorXd& function_shares() const { return d_function_shares; }
    //! The correlation of one tap's coefficients with those of the symbol before, likewise.
    const matrix& step_correlation() const { return d_step_correlation; }
    //! Each tap's share of the power, before anything is known.
    const Eigen::VectorXd& tap_shares() const { return d_tap_shares; }
    //! Each coefficient's share of it under Jakes fading.
    Eigen::VectorXd jakes_variances() const;

    //! Unitary transforms of [fft_len] values.
    void to_time(const gr_complex* carriers, column& samples);
    void to_carriers(const column& samples, column& carriers);

    //! What coefficient \p index alone makes of \p sent, from sample \p first on.
    void regressor(const column& sent, int index, int first, Eigen::Ref<column> result) const;
    //! [taps][taps] inner products of the taps' responses, with a weight for each bin.
    void tap_products(const float* weights, matrix& products);

    //! The mean power on a used carrier of coefficients with this covariance.
    double power_of(const matrix& covariance) const;
    void render(const column& coefficients, double error_variance, varying_channel& channel);

private:
    int wrapped(int sample) const { return (sample % fft_len() + fft_len()) % fft_len(); }

    ofdm_grid d_grid;
    bem_shape d_shape;
    fft::fft_complex_fwd d_forward;
    fft::fft_complex_rev d_inverse;
    matrix d_functions;
    matrix d_to_legendre; //!< [functions][terms]
    matrix d_step_correlation;
    matrix d_in_band; //!< tap_products() as a mean over the used bins
    Eigen::VectorXd d_function_shares;
    Eigen::VectorXd d_tap_shares;
};

} // namespace gr::chanpred::kernel

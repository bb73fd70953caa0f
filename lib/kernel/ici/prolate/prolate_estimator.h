// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ici/model/varying_estimator.h"

namespace gr::chanpred::kernel {

/*!
 * `prolate`: our estimator on the basis of Peña-Campos et al. (2013), whose equation numbers these
 * are. The paper's own is in prolate_least_squares.h.
 *
 * Over a window of symbols, the impulse response at sample k and delay l is the sum over r and q
 * of rho_{r,q} v_r(k) gamma_q(l) (7, 8). The window's pilots are y_p = Lambda rho + epsilon (29),
 * where epsilon holds the noise and the data's interference.
 *
 *   N_L = N_R       prolate_design::window (14)
 *   v_r, R_ext      the columns of prolate_design::sequences (16, 17), from time_prolates()
 *   gamma_q, Q      delay_prolates, as responses across carriers, and its size() (10, 11)
 *   rho             prolate_band::d_weights
 *   Lambda^H y_p    prolate_band::gather_measurements()
 *   G               varying_channel (32), which ici_operator applies without building it
 *
 * It takes the eigenvalues of (16) and (10) as the prior variances of rho, and adds the decided
 * data as further observations. A pilot sees only its symbol's mean response, and the solution is
 * by conjugate gradients, in sub-bands.
 */
std::unique_ptr<varying_estimator> make_prolate_estimator(const ofdm_grid& grid,
                                                          const ici_equalizer::settings& chosen);

} // namespace gr::chanpred::kernel

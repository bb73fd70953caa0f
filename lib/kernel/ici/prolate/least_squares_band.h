// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/estimate/frequency_basis.h"
#include "kernel/ici/model/ici_operator.h"
#include <gnuradio/chanpred/ofdm_grid.h>

namespace gr::chanpred::kernel {

//! The least squares (30) of Peña-Campos et al. in one stretch of carriers.
class least_squares_band
{
public:
    //! For each symbol of a window, its place in the grid's pattern, or this.
    static constexpr int lost = -1;
    using pattern = std::vector<int>;

    /*!
     * \param functions [seen bin][q], the responses of gamma_q, orthonormal
     * \param sequences [symbol * terms + term][r], the Legendre terms of v_r
     */
    least_squares_band(const ofdm_grid& grid,
                       const sub_band& band,
                       matrix functions,
                       Eigen::MatrixXd sequences,
                       int terms);

    //! Factorises Lambda^H Lambda for this window, unless that is among the few that are kept.
    void select(const pattern& symbols, ici_operator& mixing);

    //! The selected fit's error in the centre symbol, over that on a pilot, with \p order
    //! sequences.
    double noise_gain(int order) const { return d_fits[d_selected].noise_gains[order - 1]; }

    /*!
     * Fits the weights of the first \p order sequences.
     * \param matched [bin][symbol * terms + term]: the pilots received, through the adjoint of that
     *        term's mixing, times the conjugates of those sent
     */
    void solve(const Eigen::MatrixXcf& matched, int order);

    //! (32): writes the band's part of the channel of the window's symbol \p place.
    void reconstruct(int place, varying_channel& channel);

private:
    struct fit {
        pattern symbols;
        matrix factor; //!< Cholesky's. Its leading blocks are those of the lower orders.
        Eigen::VectorXd noise_gains;
    };

    void add_symbol(int place, int symbol, ici_operator& mixing, matrix& gram);
    void find_noise_gains(fit& made);

    ofdm_grid d_grid;
    sub_band d_band;
    matrix d_functions;
    Eigen::MatrixXd d_sequences;
    int d_terms;
    int d_size; //!< Q
    std::vector<fit> d_fits;
    size_t d_selected = 0;
    size_t d_oldest = 0;
    int d_order = 0;

    matrix d_weights; //!< rho, as [q][r]
    matrix d_rows;    //!< [pilot][term * Q + q]
    matrix d_products;
    column d_column, d_unit;
    Eigen::VectorXcf d_sent;
    Eigen::MatrixXcf d_parts;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bem_pilots.h"
#include <vector>

namespace gr::chanpred::kernel {

/*!
 * Cannizzaro's modified RLS (29): h = pinv(P) (I - R_n Psi) y, where Psi follows the inverse of the
 * covariance of y by updates of rank one. No matrix is inverted or factorised per symbol.
 *
 * It works on modes of y: fixed combinations in which the noise is white and Jakes fading is
 * uncorrelated. That leaves (29) as it is, but for the weighting of the error that sets lambda. It
 * makes R_n a number and the first Psi diagonal, and drops what P cannot reach.
 *
 * Each symbol of the grid's pattern has its own P, and so its own Psi.
 */
class modified_rls
{
public:
    modified_rls(const ofdm_grid& grid, const bem_basis& basis, bem_pilots& pilots);

    //! False for the later symbols of a pattern that is too long to keep a Psi for each.
    bool covers(uint64_t symbol) const { return symbol % d_period < d_places.size(); }

    /*!
     * May be repeated for one symbol, since only learn() changes Psi.
     * \return the error variance per carrier of \p coefficients
     */
    double estimate(const gr_complex* received,
                    uint64_t symbol,
                    const signal_levels& levels,
                    column& coefficients);
    //! Takes in the symbol last estimated.
    void learn(uint64_t symbol);
    void reset();

private:
    struct place {
        bool designed = false, started = false;
        matrix to_modes;        //!< [observations][modes]; its adjoint applies
        matrix to_coefficients; //!< [unknowns][modes]
        //! For each mode, at unit channel power: its power from pilots and from data, and the
        //! power of the channel that it shows.
        Eigen::ArrayXd signal, leakage, share;
        double unseen_share = 0; //!< of the channel, that no mode shows
        double well_seen = 0;    //!< the least signal / share at which P is inverted undamped
        matrix psi;
        Eigen::ArrayXd powers; //!< of the modes: the diagonal of the inverse of psi
        double memory = 1, misfit = 0;
        column modes, weighted; //!< y, and the last symbol's Psi times y
        double surprise = 0;    //!< y' Psi y
        double next_memory = 1, next_misfit = 0;
    };

    void design(place& here, uint64_t symbol);
    void start(place& here, const signal_levels& levels) const;
    static bool weigh(place& here, double channel_power);
    double noise_in(const place& here, const signal_levels& levels) const;

    const bem_basis& d_basis;
    bem_pilots& d_pilots;
    uint64_t d_period;
    std::vector<place> d_places;
    column d_cleaned;
};

} // namespace gr::chanpred::kernel

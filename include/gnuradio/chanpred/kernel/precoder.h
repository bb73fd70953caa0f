// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/api.h>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::chanpred::kernel {

/*!
 * \brief Transmit weights: the matched filter for one user, regularised zero forcing for several.
 *
 * User u receives the sum over antennas a of H[u, a] x[a], plus noise, where x = W s. With U users,
 *
 *     W = c (H^H H + D)^-1 H^H,    D[a, a] = U noise_power + (U - 1) / U sum_u variance[u, a],
 *
 * and c gives W unit total power. The second term of D is the mean power that a beam leaks to the
 * other users through the errors of H, so a doubtful antenna is used less and a doubtful null is
 * made shallower.
 *
 * A user who is 20 dB below the strongest, and lost in its noise and error, gets no power and does
 * not count in U. If all gains are 0, so are the weights.
 */
class CHANPRED_API precoder
{
public:
    static constexpr int max_antennas = 1024;

    //! \param carriers independent channels, the last axis of every array
    //! \param noise_power at each user, per carrier, when the total power sent is 1
    precoder(int users, int antennas, int carriers, double noise_power);

    void set_noise_power(double noise_power);
    double noise_power() const { return d_noise_power; }

    /*!
     * \param channel [user, antenna, carrier]
     * \param variance of the error in `channel`; may be null
     * \param weights [antenna, user, carrier]
     * \return false if a gain was not finite, or a variance NaN or negative. That gain counts as 0.
     */
    bool weigh(const gr_complex* channel, const float* variance, gr_complex* weights);

    //! Turns `symbols` [user, carrier] into `sent` [antenna, carrier].
    void apply(const gr_complex* weights, const gr_complex* symbols, gr_complex* sent) const;

private:
    bool load(const gr_complex* channel, const float* variance);
    size_t drop_absent_users(double strongest);
    void regularize(size_t served, double strongest);
    void solve();
    void store(gr_complex* weights) const;

    size_t d_users, d_antennas, d_carriers;
    double d_noise_power = 0;
    std::vector<gr_complexd> d_gains; //!< H, [user, antenna]
    std::vector<double> d_errors;     //!< its variance
    std::vector<double> d_powers;     //!< of each row of H
    std::vector<gr_complexd> d_beams; //!< H D^-1, and after solve() W^H
    std::vector<gr_complexd> d_gram;  //!< I + H D^-1 H^H, [user, user]
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "doppler_selector.h"
#include <optional>

namespace gr::chanpred::kernel {

/*!
 * The recursive basis-expansion estimator, after Schmidt, Cousseau, Wichman and Werner (2011),
 * whose equation numbers these are. It is not the paper's filter: see the departures below.
 *
 * Carrier k of symbol m receives r_k[m] = h_k[m] s_k[m] + w_k[m] (2). In time, a gain is the sum
 * of G second-order band-pass filters across the Doppler band (11), whose states x_i (18) a Kalman
 * filter follows.
 *
 *   r / s          observation::gain; observation::weight is proportional to |s|^2
 *   variance of w  noise(), for an observation of weight 1
 *   nu_d           doppler(), in cycles per symbol; doppler_selector finds it if it is not given
 *   G              order
 *   A_i, x_i, P_i  the rotations, states and error covariance of resonator_bank
 *   sigma_h^2      resonator_bank::power(), which band_tracker learns
 *
 * Departures:
 * - The filters sit at the poles of a Chebyshev low-pass filter, not at the DCT frequencies of
 *   (12), and G is not chosen by (5).
 * - One Riccati recursion over all filters runs at every symbol, in place of a steady-state
 *   solution of (19) for each filter.
 * - The gains are components across frequency (component_fit), not single carriers, so
 *   observations may lie on any bins.
 *
 * This class holds what the sub-bands share: the input's level, the noise and the Doppler limit.
 * Its thresholds and averaging rates are empirical, and none is from the paper.
 */
class channel_tracker
{
public:
    //! \param symbol_step mean distance between the symbols that have observations
    channel_tracker(std::vector<band_tracker> bands, int order, double symbol_step);

    //! No value means that the limit is learned.
    void set_doppler(std::optional<double> doppler);
    //! Learns the Doppler afresh, starting from this one.
    void learn_doppler_from(double doppler);
    double doppler() const { return d_doppler; }
    //! The noise variance of an observation of weight 1.
    double noise() const { return d_updates ? d_noise * d_scale * d_scale : 0; }
    //! Symbols taken since the last restart.
    uint64_t updates() const { return d_updates; }
    //! The weighted energy of the prediction's error, if the last symbol was taken.
    std::optional<double> last_misfit() const { return d_last_misfit; }
    motion_moments motion() const;
    void set_symbol_step(double symbol_step) { d_symbol_step = symbol_step; }

    //! From now on any symbol may have observations. The Doppler search needs no more than it had.
    void observe_between_pilots();

    void reset() { d_updates = 0; }
    void advance(uint64_t symbols);
    //! Takes observations in ascending bins, and rescales them. Ignores silent or non-finite ones.
    void observe(std::vector<observation>& seen);
    /*!
     * As observe(), for a response that shares only its statistics with the last. It may have been
     * smoothed already, so it can raise the noise estimate but not lower it.
     * \param most_noise a bound on noise() from other evidence; 0 if there is none
     */
    void observe_afresh(std::vector<observation>& seen, double most_noise = 0);
    //! Writes the sub-bands' bins; writes nothing before the first observation.
    void write(gr_complex* response, float* variance);

private:
    void take(std::vector<observation>& seen, bool afresh, double most_noise = 0);
    void fit_afresh();
    bool is_another_level(double power) const;
    void restart(double power);
    void rescale(std::vector<observation>& seen) const;
    bool inflate_after_jump(const misfit& innovation);
    misfit solve();
    void learn_noise(misfit left, bool jumped);
    void retune(double doppler);

    std::vector<band_tracker> d_bands;
    doppler_selector d_selector;
    size_t d_probed_band = 0;
    double d_symbol_step;
    bool d_measures_step = false;
    double d_since_taken = 0;  //!< symbols
    uint64_t d_probe_step = 1; //!< symbols taken for each that the Doppler search sees
    bool d_learns_doppler = true;
    double d_doppler = 0;
    uint64_t d_updates = 0;
    double d_scale = 1; //!< the amplitude that all the state below is relative to
    double d_level = 1;
    double d_noise = 0;
    misfit d_noise_sums;
    int d_mismatches = 0; //!< symbols in a row whose misfit was far from the noise estimate
    std::optional<double> d_last_misfit;
};

} // namespace gr::chanpred::kernel

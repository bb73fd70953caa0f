// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "active_subspace.h"

namespace gr::chanpred::kernel {

//! A gain as a single symbol shows it, before any smoothing in time.
struct raw_gain {
    complex128 value;
    double precision = 0; //!< 1 / the variance of its noise
    double power = 0;     //!< its learned mean power
};

//! The energy that the misfit of a prediction should have beyond noise, and of no prediction.
struct expected_energy {
    double error = 0;
    double signal = 0;
    double pilot_energy = 0; //!< as signal, if every component had power 1
};

//! Tracks the components of one sub-band, learns their powers, and gathers the power into few.
class band_tracker
{
public:
    band_tracker(component_fit fit, int order);

    int size() const { return d_fit.basis().size(); }
    void restart(double level);
    //! Forgets the gains, but keeps their powers and directions.
    void forget_gains();
    void set_doppler(double doppler) { d_bank.set_doppler(doppler); }
    void advance(uint64_t symbols) { d_bank.coast(symbols); }
    //! Adds this fraction of its power, and \p least, to each component's error variance.
    void inflate_variance(double fraction, double least = 0);

    // A symbol is taken by load(), solve() and commit(), in that order.
    misfit load(const std::vector<observation>& all);
    void add_expected(expected_energy& sum) const;
    misfit solve(double noise) { return d_fit.solve(d_bank, noise); }
    //! \param level the channel's mean power \param rate this symbol's share in the learned powers
    void commit(double noise, double level, double rate);
    //! Now and then, turns the components towards the paths. The response does not change.
    //! \param cycles of the Doppler limit, per symbol taken
    //! \return whether that was due, which costs a decomposition.
    bool follow_paths(double cycles, double level, double rate);
    //! Valid just after commit(). \param doppler as given to set_doppler()
    void add_motion(motion_moments& sum, double doppler) const;

    //! A fixed sum of the components, which moves as fast as the fastest of them.
    const raw_gain& probe() const { return d_probe; }
    //! How much pilot power the band gets over a period.
    double period_pilot_energy() const;

    //! Writes this band's bins, with amplitudes times \p scale. \p variance may be null.
    void write(double scale, gr_complex* response, float* variance);

private:
    //! Running sums for a power, weighted by the squared precision of each measurement.
    struct power_sums {
        double weighted = 0;
        double weight = 0;
        double recent =
            0; //!< as weighted, over a few measurements and less a margin for their noise
    };

    bool is_stale() const;
    void update_power(int component, double level, double rate);

    component_fit d_fit;
    resonator_bank d_bank;
    active_subspace d_subspace;
    raw_gain d_probe;
    Eigen::RowVectorXcd d_probe_shares;
    double d_noise = 0;
    std::vector<double> d_rotated_powers; //!< each power just after the last rotation
    std::vector<power_sums> d_power_sums;
    double d_prior_share = 1; //!< share of the mean level that every power still gets
    band_response d_response;
};

} // namespace gr::chanpred::kernel

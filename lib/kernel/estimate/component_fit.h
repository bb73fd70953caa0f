// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_response.h"

namespace gr::chanpred::kernel {

//! Weighted error energy, and the degrees of freedom that it has.
struct misfit {
    double energy = 0;
    double freedom = 0;

    void operator+=(const misfit& other)
    {
        energy += other.energy;
        freedom += other.freedom;
    }
};

/*!
 * Turns one symbol's observations, on any bins and with any weights, into an observation of each
 * component (assumed-density filtering). The change of the means is the joint posterior's; the
 * correlation that the symbol leaves between components is dropped.
 */
class component_fit
{
public:
    //! \param weights per bin, the pilot power over a period
    component_fit(frequency_basis basis, const std::vector<double>& weights);

    const frequency_basis& basis() const { return d_basis; }
    //! As frequency_basis::rotate() and restore().
    void rotate(const matrix& mix);
    void restore();

    //! Takes this band's share of \p all (ascending bins), and returns the prediction's misfit.
    misfit
    load(const std::vector<observation>& all, const resonator_bank& prior, band_response& expected);
    //! How many observations were loaded.
    int count() const { return static_cast<int>(d_seen.size()); }
    //! The energy that an error of variance 1 in this component adds to the misfit.
    double pilot_energy(int component) const { return d_pilot_energy[component]; }
    //! The same, summed over a period of the pattern.
    double period_pilot_energy(int component) const { return d_period_pilot_energy[component]; }

    //! Finds change() and precision(), and returns the misfit that is left.
    misfit solve(const resonator_bank& prior, double noise);
    complex128 change(int component) const { return d_change[component]; }
    double precision(int component) const { return d_precision[component]; }

private:
    void find_period_pilot_energies();
    void find_pilot_energies();
    bool sees_orthogonal_components() const;
    void find_precisions(const resonator_bank& prior, double noise);
    double mean_disturbance(const resonator_bank& prior, double noise) const;
    bool is_crowded() const;
    int count_coupled(const resonator_bank& prior, double noise) const;
    void evaluate_direction(int components);
    void find_changes(const resonator_bank& prior, double noise, int components);
    double find_faint_changes(int first);
    double energy(const std::vector<gr_complex>& errors) const;

    frequency_basis d_basis;
    std::vector<float> d_period_weights; //!< from the band's first seen bin
    size_t d_period_pilots = 0;

    // Per observation.
    std::vector<observation> d_seen;
    std::vector<gr_complex> d_innovation, d_residual, d_values;
    std::vector<float> d_shares;
    std::vector<gr_complex> d_row; //!< per seen bin
    // Per component.
    std::vector<component_term<gr_complex>> d_terms;
    std::vector<pack> d_packed;
    std::vector<double> d_period_pilot_energy, d_pilot_energy, d_precision, d_preconditioner;
    std::vector<complex128> d_change, d_gradient, d_direction;
};

} // namespace gr::chanpred::kernel

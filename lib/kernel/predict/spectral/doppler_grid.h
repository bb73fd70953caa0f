// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/simd.h"

namespace gr::chanpred::kernel {

//! Components that share one vector operation. A covariance at 60 dB SNR needs doubles.
constexpr int double_lanes = 8;
using doubles = double __attribute__((vector_size(double_lanes * sizeof(double)), aligned(64)));

struct alignas(64) real_lanes {
    doubles value{};
};

struct alignas(64) complex_lanes {
    doubles re{};
    doubles im{};

    complex128 get(int lane) const { return { re[lane], im[lane] }; }
    void set(int lane, complex128 value)
    {
        re[lane] = value.real();
        im[lane] = value.imag();
    }
};

//! What to predict, in the steps of a doppler_grid.
struct prediction_target {
    double ahead;     //!< of the newest row
    int averaged = 1; //!< each row is the mean of this many, and the target is not
};

//! How each bin's part of the newest row stands to its part of a target.
struct target_weights {
    std::vector<complex128> correlation; //!< E[newest * conj(target)] over the newest's power
    std::vector<double> gain;            //!< the target's power over the newest's
};

/*!
 * The Doppler frequencies that a spectrum may hold, and the transforms between them and the rows.
 *
 * Time is in steps, the usual distance between rows, and a row's age counts back from the newest.
 * The steering vector of frequency f is a(f)[n] = exp(-2 pi j f age[n]).
 *
 * Bins first_even to first_even + even_bins() - 1 cover -0.5 to 0.5 cycles per step evenly. Outside
 * them, at each end, are a drift bin very near 0 and then a static bin at 0. These describe a
 * channel that moves by much less than the record can resolve.
 */
class doppler_grid
{
public:
    static constexpr int first_even = 2;
    static constexpr int bins_per_step = 4;

    //! \param ages ascending from 0, two or more
    explicit doppler_grid(std::vector<double> ages);
    //! Rows one step apart.
    static doppler_grid even(int rows);

    int rows() const { return static_cast<int>(d_ages.size()); }
    const std::vector<double>& ages() const { return d_ages; }
    bool is_even() const { return d_even; }
    int bins() const { return 2 * static_cast<int>(d_frequencies.size()); }
    int even_bins() const { return bins() - 2 * first_even; }
    double frequency(int bin) const;
    target_weights weights_for(const prediction_target& target) const;

    //! Even rows have lags 0 to rows() - 1. Others have 0, then age[n] - age[m] for each m < n.
    int lags() const { return d_even ? rows() : 1 + rows() * (rows() - 1) / 2; }

    //! power[bin] += |a^H values|^2
    void add_periodogram(const complex_lanes* values, real_lanes* power) const;
    //! values = the sum over bins of power * factor * a
    void synthesise(const real_lanes* power, const complex128* factor, complex_lanes* values) const;
    //! correlation[lag] = the sum over bins of power * exp(-2 pi j f lag)
    void correlate(const real_lanes* power, complex_lanes* correlation) const;
    //! The adjoint of that: form[bin] = the sum over lags of Re(sums * exp(2 pi j f lag)).
    void quadratic_form(const complex_lanes* sums, real_lanes* form) const;

private:
    const complex128* lag_phasors() const { return (d_even ? d_phasors : d_lag_phasors).data(); }

    std::vector<double> d_ages;
    bool d_even = true;
    //! Of the upper half of the bins. The lower half mirrors it, which halves every transform.
    std::vector<double> d_frequencies;
    std::vector<complex128> d_phasors;     //!< [row][frequency] exp(2 pi j f age)
    std::vector<complex128> d_lag_phasors; //!< [lag][frequency], for uneven rows
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "linalg.h"
#include "simd.h"
#include <array>

namespace gr::chanpred::kernel {

//! The moments of order 0, 1 and 2 of a Doppler spectrum, in cycles per symbol.
struct motion_moments {
    double power = 0, turn = 0, speed = 0;
};

/*!
 * Tracks many independent fading gains, each as the sum of a bank of damped resonators across its
 * Doppler band, with a Kalman gain from one joint Riccati recursion.
 *
 * The resonators sit at the poles of a Chebyshev low-pass filter, so the model's spectrum is flat
 * in the band and falls steeply outside. The model is continuous in time: a step of any length, at
 * any Doppler, is one rotation of each resonator.
 */
class resonator_bank
{
public:
    static constexpr int max_order = 8;

    //! \param order resonators per gain; each covers a positive and a negative frequency
    resonator_bank(int gains, int order);

    //! Cycles per symbol.
    void set_doppler(int gain, double doppler);
    void set_doppler(double doppler);
    //! The mean power that the model gives this gain from now on.
    void set_power(int gain, double power) { d_groups[gain / width].power[gain % width] = power; }
    double power(int gain) const { return d_groups[gain / width].power[gain % width]; }

    //! Forgets every observation.
    void restart();
    void advance(uint64_t symbols);
    //! As advance(), for the means alone. Variances and powers must not be touched until settle(),
    //! which costs the same however many symbols have passed.
    void coast(uint64_t symbols);
    void settle();
    //! Brings variance() up to date while coasting. Nothing that follows depends on it.
    void preview_variances();
    //! Adds this fraction of the gain's power to its uncertainty, in every state.
    void add_uncertainty(int gain, double fraction);

    //! Replaces the gains by \p mix times them. Drops the correlation that this gives their errors.
    void rotate(const matrix& mix);
    //! What this instant says of a gain's spectrum. \param doppler as given to set_doppler()
    motion_moments motion(int gain, double doppler) const;

    /*!
     * All the gains some time after the present, if they share one Doppler limit.
     * \param cycles that time times the limit \param variance of their errors; or null
     */
    void forecast(double cycles, gr_complex* gains, float* variance) const;

    //! Stages an observation of this precision (1 / variance) that moves the mean by \p change.
    void observe(int gain, complex128 change, double precision);
    //! Applies the observations, which must have been staged for every gain.
    void correct();

    complex128 mean(int gain) const
    {
        const auto& value = d_groups[gain / width].output;
        return { value.re[gain % width], value.im[gain % width] };
    }
    double variance(int gain) const { return d_groups[gain / width].variance[gain % width]; }

    static constexpr int width = 8;
    static constexpr int max_pairs = max_order * (max_order + 1) / 2;
    using doubles = double __attribute__((vector_size(width * sizeof(double)), aligned(64)));

    struct complexes {
        doubles re{}, im{};
    };
    //! Covariance between the in-phase (i) and quadrature (q) states of two resonators.
    struct covariance {
        doubles ii{}, iq{}, qi{}, qq{};
    };
    struct scalar_covariance {
        double ii, iq, qi, qq;
    };
    //! Eight gains, one per vector lane.
    struct alignas(64) group {
        doubles power{}, variance{}, precision{};
        complexes output, change;
        std::array<complexes, max_order> turn, in_phase, quadrature;
        std::array<covariance, max_pairs> error; //!< upper triangle, row by row
    };

private:
    std::array<complex128, max_order> turns_in(double cycles) const;

    int d_gains;
    int d_order;
    uint64_t d_coasted = 0;                      //!< symbols by which the errors lag the means
    std::vector<complex128> d_poles;             //!< for a band edge of 1 radian per unit time
    std::vector<scalar_covariance> d_stationary; //!< of a gain of power 1
    std::vector<group> d_groups;
};

} // namespace gr::chanpred::kernel

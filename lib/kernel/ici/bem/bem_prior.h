// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bem_basis.h"
#include "bem_gaussian.h"
#include <memory>

namespace gr::chanpred::kernel {

//! What is known of a symbol's coefficients before it is looked at: all that the methods differ in.
class bem_prior
{
public:
    //! The bounds of every forgetting factor.
    static constexpr double least_memory = 0.9, most_memory = 0.998;
    //! What is learned keeps this much of the Jakes model, so that nothing is ever ruled out.
    static constexpr double model_share = 1e-3;
    //! A shorter memory for the first symbols, so that the starting guess soon fades.
    static double early_memory(double symbols) { return 1 - 3 / (symbols + 30); }

    virtual ~bem_prior() = default;

    //! Moves on by one symbol, lost or not.
    virtual void advance() {}
    //! Overwrites \p information.
    virtual void expect(double channel_power, bem_information& information) = 0;
    //! Stops relying on the symbols before this one; false if it did not.
    virtual bool drop_track() { return false; }
    //! \param misfit bem_pilots::misfit() of the posterior mean
    virtual void learn(const bem_moments& /*posterior*/, double /*misfit*/) {}
    virtual void reset() {}
};

//! `ls`: next to nothing.
std::unique_ptr<bem_prior> make_flat_prior(const bem_basis& basis);
//! `lmmse`: Jakes fading on equal taps.
std::unique_ptr<bem_prior> make_jakes_prior(const bem_basis& basis);
//! `learned_lmmse`: the covariance of past symbols.
std::unique_ptr<bem_prior> make_learned_prior(const bem_basis& basis);
//! `kalman`: a prediction from the symbol before, by a model learned from past symbols.
std::unique_ptr<bem_prior> make_kalman_prior(const bem_basis& basis);

} // namespace gr::chanpred::kernel

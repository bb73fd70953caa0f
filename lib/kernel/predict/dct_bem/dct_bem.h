// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bank_predictor.h"

namespace gr::chanpred::kernel {

//! The bank of `dct_bem`: all the columns share one set of weights.
bank_shape shared_shape(int columns, std::optional<int> order);
//! A bank in which each column learns its own weights, with narrow sections to resolve its rays.
bank_shape per_column_shape(int columns, std::optional<int> order);

/*!
 * The recursive basis-expansion predictor, after Schmidt et al. (2011), whose equation numbers
 * these are. It keeps the paper's idea but not its recursion (18) to (24);
 * docs/internals/auto-predictor.md says how the two differ.
 *
 * Each column h[m] is a stationary process within a Doppler band, in noise. It passes through a
 * fixed bank of recursive filters H_Fi, and the prediction is the sum of beta_i H_Fi h[m] (11).
 *
 *   G             bank_shape::order; the bank has 2G - 1 complex sections
 *   nu_d          doppler_band::half_width, about a centre that need not be 0
 *   H_Fi, x_i     the sections of cascade and their states. They are all-pass sections in series,
 *                 where (12) has resonators in parallel
 *   Phi, alpha    band_fit's covariance and correlation (15), with the horizon's phase in alpha
 *   beta, xi_min  band_fit::fit::weights (16) and error (17)
 *
 * weight_panel mixes these weights with others that are fitted to the data. When the band outgrows
 * the poles, a new bank starts beside the old one, and takes over once it is as good.
 *
 * Tuned on Jakes and flat spectra from 10 dB SNR to none: G is 12, or 16 with weights per column;
 * the poles span 1.1 times the band; their damping is 0.6 of nu_d, and 0.2 in the narrow sections.
 */
class dct_bem_method : public learning_method
{
public:
    //! \param follow_band if false, the band is setup.max_doppler for good
    dct_bem_method(const method_setup& setup, const bank_shape& shape, bool follow_band);

    void set_horizons(const std::vector<int>& horizons) override;
    void step(const gain_row& row, gr_complex* predictions) override;
    void interrupt() override;

    //! Continues as if every row so far had been multiplied by this square matrix.
    void remap(const packed_matrix& map);
    //! As bank_predictor::widen().
    void widen(int columns);

    double learning_gain() const override
    {
        return d_bank->learning_gain(d_spectrum.summary().noise);
    }

    //! An upper estimate of the peak bytes.
    static uint64_t memory(const bank_shape& shape, int horizons);

private:
    void follow_spectrum();
    bool successor_is_ready() const;

    bank_shape d_shape;
    const doppler_spectrum& d_spectrum;
    bool d_follow_band;
    uint64_t d_revision = 0;
    uint64_t d_rows = 0;
    uint64_t d_trust_stated_band_until = 0;
    std::vector<int> d_horizons;
    std::unique_ptr<bank_predictor> d_bank;
    std::unique_ptr<bank_predictor> d_successor;
};

std::unique_ptr<prediction_method> make_dct_bem(const method_setup& setup);

//! An upper estimate of the peak bytes.
uint64_t dct_bem_memory(const method_size& size);

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bank_predictor.h"

namespace gr::chanpred::kernel {

/*!
 * A bank_predictor that follows the Doppler band. When the band outgrows the poles, a new bank
 * starts beside the old one, and takes over once it is as good.
 */
class dct_bem_method : public learning_method
{
public:
    static constexpr int default_order = 12;

    //! \param follow_band if false, the band is setup.max_doppler for good
    dct_bem_method(const method_setup& setup, const bank_shape& shape, bool follow_band);

    void set_horizons(const std::vector<int>& horizons) override;
    void step(const gain_row& row, gr_complex* predictions) override;
    void coast(gr_complex* next) override { d_bank->coast(next); }
    void interrupt() override;

    //! Continues as if every row so far had been multiplied by this square matrix.
    void remap(const packed_matrix& map);
    //! As bank_predictor::widen().
    void widen(int columns);

    double learning_gain() const override
    {
        return d_bank->learning_gain(d_spectrum.summary().noise);
    }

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

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/method.h"
#include "kernel/predict/score/pair_mix.h"

namespace gr::chanpred::kernel {

/*!
 * A bank that calls in ESPRIT while the columns look like a few rays, and blends the two. The bank
 * learns fixed weights, which drifting rays outrun; ESPRIT follows them, but is too dear to run on
 * every channel.
 */
class ray_assisted_method : public prediction_method
{
public:
    ray_assisted_method(const method_setup& setup, std::unique_ptr<learning_method> bank);

    void set_horizons(const std::vector<int>& horizons) override;
    void step(const gain_row& row, gr_complex* predictions) override;
    void coast(gr_complex* next) override { d_bank->coast(next); }
    void interrupt() override;

private:
    void review();
    void prepare_rays();

    method_setup d_setup;
    std::unique_ptr<learning_method> d_bank;
    std::unique_ptr<prediction_method> d_rays;
    std::vector<int> d_horizons;
    std::vector<pair_mix> d_mixes;
    std::vector<gr_complex> d_ray_predictions;
    uint64_t d_rows = 0;
    double d_wavelengths = 0; //!< since the rays were last useful, started or stopped
    double d_patience = 20;   //!< wavelengths before they may start
};

} // namespace gr::chanpred::kernel

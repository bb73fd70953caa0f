// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/dct_bem/dct_bem.h"
#include "principal_components.h"

namespace gr::chanpred::kernel {

/*!
 * Predicts the principal components of the columns, each with weights of its own. A component
 * gathers the power of all the columns, and so has a higher SNR than any of them.
 */
class component_bank : public learning_method
{
public:
    static constexpr int most_components = 64;

    explicit component_bank(const method_setup& setup);

    void set_horizons(const std::vector<int>& horizons) override;
    void step(const gain_row& row, gr_complex* predictions) override;
    void interrupt() override { d_bank.interrupt(); }
    double learning_gain() const override { return d_bank.learning_gain(); }

    int count() const { return d_components.count(); }
    //! Counts the revisions of the basis, with which missed_power() changes.
    int64_t revisions() const { return d_revisions; }
    //! The channel's power per column that lies outside the components.
    double missed_power() const;
    //! Keeps of a [columns] forecast the directions in which the channel stands above the noise.
    void denoise(const gr_complex* forecast, gr_complex* denoised) const;
    //! Adds up to 16 components, if more would find more. Call it just after a revision.
    void widen();

    //! An upper estimate of the peak bytes.
    static uint64_t memory(const method_size& size);

private:
    double half_width() const { return d_spectrum.summary().band.half_width; }
    uint64_t snapshot_spacing() const;
    bool revision_is_due() const;
    void begin_revision();

    const doppler_spectrum& d_spectrum;
    int d_columns;
    std::vector<int> d_horizons;
    principal_components d_components;
    dct_bem_method d_bank;
    std::array<gr_complex, most_components> d_gains{};
    std::vector<gr_complex> d_ahead; //!< [horizon][component]
    uint64_t d_rows = 0;
    uint64_t d_next_snapshot = 0;
    uint64_t d_revised_at = 0;
    int64_t d_revisions = 0;
};

} // namespace gr::chanpred::kernel

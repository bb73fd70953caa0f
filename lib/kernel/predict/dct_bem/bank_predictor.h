// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/common/packed_matrix.h"
#include "kernel/predict/method.h"
#include "kernel/predict/score/pending_queue.h"
#include "weight_panel.h"

namespace gr::chanpred::kernel {

//! How large a bank is, and how finely its weights adapt.
struct bank_shape {
    int columns;
    int order;
    int narrow_sections = 0;
    bool per_column = false;
    bool errors_add_up = false; //!< only the sum of the columns' errors matters
};

//! A cascade with fixed poles on every column, and the trials that choose its output weights.
class bank_predictor
{
public:
    //! \param poles the band that the poles cover
    bank_predictor(const bank_shape& shape,
                   const doppler_band& poles,
                   const std::vector<int>& horizons);

    const doppler_band& poles() const { return d_cascade.band(); }
    const doppler_band& assumed_band() const { return d_assumed; }
    uint64_t age() const { return d_age; }

    //! The band in which the untrained weights expect the channel.
    void assume_band(const doppler_band& band);
    void set_horizons(const std::vector<int>& horizons);

    //! Adds columns that have been 0 so far, and keeps what the others have learned.
    void widen(int columns);

    //! Takes over the latest gains, the running means and the trust in each kind of weights.
    void follow(const bank_predictor& older);

    //! \param predictions [horizons][columns], or null to only learn
    void step(const gain_row& row, gr_complex* predictions);
    void interrupt();

    //! Continues as if every row so far had been multiplied by this square matrix.
    void remap(const packed_matrix& map);

    //! Running error power of the mixture, summed over horizons; 0 until one has been measured.
    double recent_error() const { return d_recent_error; }

    //! The error that knowing only the band would leave, over the mixture's, at the last horizon.
    //! \param noise the power in one gain, which is taken off both
    double learning_gain(double noise) const;

    //! An upper estimate of the bytes held.
    static uint64_t bytes(const bank_shape& shape, int horizons);

private:
    struct trial {
        int slot = 0;
        int pack_index = 0;
    };

    pack* features(int pack_index)
    {
        return &d_features[static_cast<size_t>(pack_index) * d_width];
    }
    const weight_panel& panel_of(int pack_index) const;
    void write(int pack_index, int horizon, gr_complex* row) const;
    floats used_lanes(int pack_index) const;
    uint64_t memory() const;
    weight_panel::phase phase() const;
    void add_panels();
    void judge_trials();
    void open_trial();

    bank_shape d_shape;
    cascade d_cascade;
    doppler_band d_assumed;
    int d_width;
    int d_packs;
    std::vector<pack> d_features;             //!< [pack][feature]
    std::vector<const pack*> d_first_weights; //!< [pack]
    std::vector<gr_complex> d_unwanted;
    std::vector<int> d_horizons; //!< the caller's; with none, it goes on learning horizon 1
    bool d_predicts = false;
    std::vector<weight_panel> d_panels;
    pending_queue<trial> d_trials;
    int d_furthest = 1;
    int d_spacing = 1;
    uint64_t d_rows = 0;
    uint64_t d_age = 0;
    uint64_t d_opened = 0;
    uint64_t d_next_trial_row = 0;
    uint64_t d_unsettled_until = 0;
    bool d_settle = true;
    double d_recent_error = 0;
};

} // namespace gr::chanpred::kernel

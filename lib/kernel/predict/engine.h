// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "input/input_stage.h"
#include "score/scored_method.h"

namespace gr::chanpred::kernel {

//! Predicts rows as a whole: the input stage, the method behind it, and the way back.
class prediction_engine : public even_row_sink
{
public:
    /*!
     * \param chosen checked; it outlives the engine
     * \param memory_share of what the method would allow itself if it were alone
     */
    prediction_engine(const predictor::settings& chosen, double memory_share);

    //! An upper estimate of the peak bytes.
    static uint64_t memory(const predictor::settings& chosen, double memory_share);

    //! Call when the horizons in the settings have changed.
    void follow_horizons();

    //! Forgets the channel and which columns carry one. The counts of jumps go on.
    void start_again();

    //! \param variance may be null \param elapsed rows since the row before
    void take(const gr_complex* gains, const float* variance, double elapsed);

    //! These write [columns] for the horizon with this index.
    void write_prediction(size_t index, gr_complex* row);
    void write_variance(size_t index, float* row);
    //! Adds the part of the gains' \p given variance that scoring cannot see.
    void add_given_variance(const float* given, float* row) const;
    //! [columns] the level, steps and alignment that were divided out of the latest row.
    void write_frame(gr_complex* row);

    //! \param error_ratios for each horizon, the output's error over this engine's; empty for 1
    predictor_statistics statistics(const std::vector<double>& error_ratios = {}) const;
    //! The channel's power over the noise's, once enough rows have shown it.
    std::optional<double> snr() const;
    bool needs_alignment() const { return d_input->incoherent() && !d_input->aligning(); }

private:
    void restart(const std::vector<int>& positions) override;
    void step(const even_row& row) override { d_method->step(row); }

    bool timed() const { return !d_settings.timed_horizons.empty(); }
    //! From the middle one of a timed horizon's whole horizons to the time that is wanted.
    float offset(size_t index) const;
    void note_input_variance(const float* variance);
    /*!
     * The share of the input's stated error that scoring against later rows cannot see. White
     * noise shows in the spectrum, and is allowed for already. An estimator's error is slow, and
     * the later rows share it with the prediction.
     */
    double unseen_share() const;

    const predictor::settings& d_settings;
    double d_memory_share;
    const method_entry& d_entry;
    std::optional<input_stage> d_input; //!< always there
    jump_counts d_earlier_jumps;
    std::vector<int> d_horizons;           //!< whole ones
    std::optional<scored_method> d_method; //!< absent until a column carries a gain
    std::vector<gr_complex> d_held;
    bool d_silent = false;
    std::vector<gr_complex> d_between;
    std::vector<float> d_variance_between;
    uint64_t d_rows_with_variance = 0;
    double d_input_variance = 0;
};

} // namespace gr::chanpred::kernel

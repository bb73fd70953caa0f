// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "full_mmse.h"
#include "kernel/ici/model/varying_estimator.h"
#include "local_mmse.h"
#include "soft_slicer.h"

namespace gr::chanpred::kernel {

/*!
 * Finds the data of one symbol, given its channel. Each pass subtracts the soft decisions so far
 * through the whole channel, exactly, then equalises what is left and decides again.
 */
class ici_detector
{
public:
    //! \param linear if so, a pass is full_mmse, and makes no use of earlier decisions
    ici_detector(const ofdm_grid& grid,
                 const constellation& points,
                 int terms,
                 bool linear = false);

    //! \param received [fft_len], which must outlive the work on this symbol
    //! \param plan must too; null if all data is from the one constellation
    void begin(const gr_complex* received, uint64_t symbol, const carrier_plan* plan);
    //! The channel must outlive the passes. Decisions made with an earlier one are kept.
    void set_channel(const varying_channel& channel);
    //! \param last if not, variances are inflated, since a sure but wrong decision would lock in
    void pass(float noise, bool last);

    detection found();
    //! The expected |received - channel * sent|^2 per used carrier, given the decisions.
    float misfit() const;
    //! What the latest pass says of the noise per carrier, the channel's error left out.
    float measured_noise(float assumed_noise) const;

    //! \param level the user's symbols over the received ones
    void write(const equalized_symbol& result, float level) const;
    void write_erasure(const equalized_symbol& result) const;

private:
    void read_plan();
    void update_residual();
    void decide(const carrier_plan::run& run);

    ofdm_grid d_grid;
    constellation d_points;
    soft_slicer d_slicer;
    ici_operator d_operator;
    local_mmse d_mmse;
    std::optional<full_mmse> d_linear;
    bool d_channel_is_new = false;
    const gr_complex* d_received = nullptr;
    const varying_channel* d_channel = nullptr;
    const carrier_plan* d_plan = nullptr;
    const constellation* d_usual_points = nullptr; //!< of most carriers, if there is one
    float d_harmless_error = 0;                    //!< a variance that leaves the decisions safe
    uint64_t d_symbol = 0;
    size_t d_unknowns = 0; //!< carriers to decide

    std::vector<float> d_is_used;
    std::vector<float> d_is_data;
    std::vector<gr_complex> d_pilots;
    std::vector<gr_complex> d_means;
    std::vector<float> d_variances;
    std::vector<gr_complex> d_residual;
    std::vector<gr_complex> d_estimates;
    std::vector<float> d_errors;
    std::vector<float> d_inflated_errors;
    int d_first; //!< used bin
    int d_span;  //!< from there to the last used bin
    float d_reliability = 0;
};

} // namespace gr::chanpred::kernel

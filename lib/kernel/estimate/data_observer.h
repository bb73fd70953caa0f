// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frequency_basis.h"
#include <array>
#include <gnuradio/chanpred/kernel/constellation.h>
#include <optional>

namespace gr::chanpred::kernel {

//! One symbol's data carriers. The rows are fft_len long.
struct data_symbol {
    const std::vector<int>& bins;
    const gr_complex* received;
    const gr_complex* known; //!< what was sent, or 0 where that is not known; may be null
};

//! Turns data carriers into observations of the channel, each weighted by what it is worth.
class data_observer
{
public:
    //! \param pilot_power the power sent that has weight 1
    //! \param snr_margin how many times the gain's variance, per point, its power must be for a
    //! decision
    data_observer(std::optional<constellation> points,
                  int fft_len,
                  double pilot_power,
                  double snr_margin = 4);

    void restart();
    bool decides() const { return d_points.has_value(); } //!< if not, it needs no response
    /*!
     * Appends to \p seen, in the order of the symbol's bins.
     * \param response, variance the channel as predicted without this symbol
     * \param noise per carrier of the received symbol
     */
    void observe(const data_symbol& symbol,
                 const gr_complex* response,
                 const float* variance,
                 double noise,
                 std::vector<observation>& seen);

private:
    static constexpr int octaves = 20, steps_per_octave = 2;

    void tabulate_efficiency(const constellation& points);
    float efficiency(float relative_variance) const;
    void weigh_decisions(const constellation& points,
                         const gr_complex* response,
                         std::vector<observation>& seen);

    std::optional<constellation> d_points;
    double d_per_pilot_power;
    double d_snr_margin;
    //! A decision's Fisher information over a pilot's, from an SNR of 0 dB up.
    std::array<float, size_t{ octaves } * steps_per_octave + 1> d_efficiency{};
    std::vector<float> d_misfits; //!< per bin: recent distance from the points, 1 if as expected

    // Per carrier to be decided.
    std::vector<int> d_bins;
    std::vector<gr_complex> d_equalised, d_means;
    std::vector<float> d_variances, d_decision_variances;
};

} // namespace gr::chanpred::kernel

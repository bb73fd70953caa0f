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

//! The carriers that are to be decided, side by side for vector code.
struct decision_rows {
    explicit decision_rows(size_t most);

    size_t count = 0;
    std::vector<int> bins;
    std::vector<gr_complex> values; //!< received, then equalised
    std::vector<gr_complex> gains;  //!< expected, then observed
    std::vector<gr_complex> means;
    std::vector<float> variances; //!< of the gains, then of the equalised values
    std::vector<float> decision_variances, misfits;
    std::vector<float> weights; //!< 0 for a carrier that says nothing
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
     * Appends to \p seen the known carriers and then the decided ones, each in the order of the
     * bins. \param response, variance the channel as predicted without this symbol \param noise per
     * carrier of the received symbol
     */
    void observe(const data_symbol& symbol,
                 const gr_complex* response,
                 const float* variance,
                 double noise,
                 std::vector<observation>& seen);

private:
    static constexpr int octaves = 20, steps_per_octave = 2;

    void tabulate_efficiency(const constellation& points);
    void observe_known(const data_symbol& symbol, std::vector<observation>& seen) const;
    void observe_decided(const constellation& points,
                         const data_symbol& symbol,
                         const gr_complex* response,
                         const float* variance,
                         double noise,
                         std::vector<observation>& seen);

    std::optional<constellation> d_points;
    double d_per_pilot_power;
    double d_snr_margin;
    //! A decision's Fisher information over a pilot's, from an SNR of 0 dB up.
    std::array<float, size_t{ octaves } * steps_per_octave + 1> d_efficiency{};
    std::vector<float> d_misfits; //!< per bin: recent distance from the points, 1 if as expected

    decision_rows d_rows;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "doppler_selector.h"
#include <optional>

namespace gr::chanpred::kernel {

/*!
 * Tracks a whole response from observations on any bins. Holds what the sub-bands share: the
 * input's level, the noise and the Doppler limit. Dopplers are in cycles per symbol.
 */
class channel_tracker
{
public:
    //! \param symbol_step mean distance between the symbols that have observations
    channel_tracker(std::vector<band_tracker> bands, int order, double symbol_step);

    //! No value means that the limit is learned.
    void set_doppler(std::optional<double> doppler);
    //! Learns the Doppler afresh, starting from this one.
    void learn_doppler_from(double doppler);
    double doppler() const { return d_doppler; }
    //! The noise variance of an observation of weight 1.
    double noise() const { return d_updates ? d_noise * d_scale * d_scale : 0; }
    //! Symbols taken since the last restart.
    uint64_t updates() const { return d_updates; }
    //! The weighted energy of the prediction's error, if the last symbol was taken.
    std::optional<double> last_misfit() const { return d_last_misfit; }
    motion_moments motion() const;
    void set_symbol_step(double symbol_step) { d_symbol_step = symbol_step; }

    void reset() { d_updates = 0; }
    void advance(uint64_t symbols);
    //! Takes observations in ascending bins, and rescales them. Ignores silent or non-finite ones.
    void observe(std::vector<observation>& seen);
    /*!
     * As observe(), for a response that shares only its statistics with the last. It may have been
     * smoothed already, so it can raise the noise estimate but not lower it.
     */
    void observe_afresh(std::vector<observation>& seen);
    //! Writes the sub-bands' bins; writes nothing before the first observation.
    void write(gr_complex* response, float* variance);

private:
    void take(std::vector<observation>& seen, bool afresh);
    void fit_afresh();
    bool is_another_level(double power) const;
    void restart(double power);
    void rescale(std::vector<observation>& seen) const;
    bool inflate_after_jump(const misfit& innovation);
    misfit solve();
    void learn_noise(misfit left, bool jumped);
    void retune(double doppler);

    std::vector<band_tracker> d_bands;
    doppler_selector d_selector;
    size_t d_probed_band = 0;
    double d_symbol_step;
    bool d_learns_doppler = true;
    double d_doppler = 0;
    uint64_t d_updates = 0;
    double d_scale = 1; //!< the amplitude that all the state below is relative to
    double d_level = 1;
    double d_noise = 0;
    misfit d_noise_sums;
    int d_mismatches = 0; //!< symbols in a row whose misfit was far from the noise estimate
    std::optional<double> d_last_misfit;
};

} // namespace gr::chanpred::kernel

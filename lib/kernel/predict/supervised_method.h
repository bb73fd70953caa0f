// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/score/error_tracker.h"
#include "kernel/predict/shared/delay_spread_meter.h"
#include <gnuradio/chanpred/kernel/predictor.h>

namespace gr::chanpred::kernel {

/*!
 * Runs a method on screened rows and adds what every method needs: coasting across gaps, a bound
 * on the output, the estimate at horizon 0, and the variance.
 */
class supervised_method
{
public:
    supervised_method(const method_entry& entry,
                      const predictor::settings& settings,
                      const std::vector<int>& positions);

    void set_horizons(const std::vector<int>& horizons);

    //! \param gains those marked in \p missing, which may be null, are overwritten with guesses
    void step(gr_complex* gains, const uint8_t* missing);

    //! True once a gap has lasted so long that further lost rows change nothing.
    bool dormant() const { return d_dormant; }

    //! [columns] for the horizon with this index.
    const gr_complex* prediction(size_t index) const;
    const float* variance(size_t index);

    //! Running mean powers, with the noise of the rows that they were measured against removed.
    struct running_errors {
        int horizon;
        double predicted;
        double held;
        double power;
    };
    //! Nothing until a prediction for this horizon has been checked.
    std::optional<running_errors> errors(size_t index) const;

    size_t horizon_count() const { return d_outputs.size(); }
    bool transparent() const { return d_transparent; }
    const doppler_spectrum& spectrum() const { return d_spectrum; }
    double delay_spread() const { return d_delays.spread(d_spectrum.summary().noise); }

private:
    struct output {
        int horizon;
        size_t slot; //!< in d_ahead, d_trackers and d_predictions
        std::vector<float> variance;
        bool stale = true;
    };

    uint32_t longest_gap() const;
    void fill_gaps(gr_complex* gains, const uint8_t* missing);
    void estimate_present(const gain_row& row);
    double noise_beneath(const error_tracker& tracker) const;
    float present_variance(float variance_ahead, float noise) const;
    void widen_for_gaps(output& out) const;

    bool d_transparent;
    size_t d_columns;
    std::vector<int> d_positions;
    doppler_spectrum d_spectrum;
    delay_spread_meter d_delays;
    std::unique_ptr<prediction_method> d_method;

    std::vector<output> d_outputs;
    std::vector<int> d_ahead; //!< the distinct horizons; 1 stands in for 0
    std::vector<error_tracker> d_trackers;
    std::vector<gr_complex> d_predictions;
    std::vector<gr_complex> d_present;
    std::optional<size_t> d_present_slot;

    std::vector<gr_complex> d_latest;
    std::vector<gr_complex> d_guess;
    std::vector<float> d_peaks;
    std::vector<float> d_powers;
    std::vector<uint32_t> d_gaps;
    uint64_t d_rows = 0;
    bool d_in_gap = false;
    bool d_dormant = false;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "error_tracker.h"
#include "kernel/predict/input/even_row.h"
#include "kernel/predict/shared/delay_spread_meter.h"
#include "noise_meter.h"
#include <gnuradio/chanpred/kernel/predictor.h>

namespace gr::chanpred::kernel {

//! The distinct horizons that a method is given for these: 1 stands in for 0.
std::vector<int> method_horizons(const std::vector<int>& horizons);

/*!
 * Runs a method on the input stage's rows, and scores it against the rows that come later. That
 * gives what every method needs: the variance, a bound on the output, and the estimate at horizon
 * 0.
 */
class scored_method
{
public:
    scored_method(const method_entry& entry,
                  const predictor::settings& settings,
                  const std::vector<int>& positions,
                  double memory_share = 1);

    //! An upper estimate in bytes, less the method's own.
    static size_t memory(size_t columns, size_t horizons);

    //! Call before the first row. Rows are tracked for method_horizons() of these.
    void set_horizons(const std::vector<int>& horizons);

    void step(const even_row& row);

    //! [columns] for the horizon with this index.
    const gr_complex* prediction(size_t index) const;
    const float* variance(size_t index);

    //! Running mean powers, with the noise of the rows that they were measured against removed.
    struct running_errors {
        double predicted;
        double held;
        double power;
    };
    //! Nothing until a prediction for this horizon has been checked.
    std::optional<running_errors> errors(size_t index) const;

    bool transparent() const { return d_transparent; }
    const doppler_spectrum& spectrum() const { return d_spectrum; }
    //! The mean power of the white noise in a measured gain.
    double noise() const { return d_mean_noise; }
    double delay_spread() const { return d_delays.spread(d_spectrum.summary().noise); }

private:
    //! One of the method's horizons.
    struct lead {
        int horizon;
        error_tracker tracker;
        std::vector<float> variance;
        std::vector<float> tracked_variance; //!< empty while the input stage's tracker rests
        bool stale = true;
    };

    size_t lead_of(int horizon) const;
    void rest(const even_row& row);
    void follow_columns(const even_row& row);
    void update_noise(const even_row& row);
    void estimate_present(const even_row& row);
    const float* variance_of(lead& each);
    void widen_for_gaps(lead& each) const;

    bool d_transparent;
    size_t d_columns;
    std::vector<int> d_positions;
    doppler_spectrum d_spectrum;
    noise_meter d_noise_meter;
    delay_spread_meter d_delays;
    std::unique_ptr<prediction_method> d_method;

    std::vector<int> d_horizons;
    std::vector<lead> d_leads;
    std::vector<gr_complex> d_predictions; //!< [lead][column]
    bool d_wants_present = false;
    std::vector<gr_complex> d_present;
    std::vector<float> d_present_variance;

    const gr_complex* d_latest = nullptr; //!< each column's last measurement; valid within step()
    std::vector<gr_complex> d_held;
    std::vector<float> d_peaks;
    std::vector<float> d_powers;
    std::vector<float> d_power_samples;
    std::vector<float> d_noise; //!< 0 if noise and channel cannot be told apart
    double d_mean_noise = 0;
    double d_removed_noise = 0; //!< the mean of d_noise
    uint64_t d_noise_revision = 0;
    uint64_t d_rows = 0;
    bool d_dormant = false;
};

} // namespace gr::chanpred::kernel

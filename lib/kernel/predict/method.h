// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/predict/shared/doppler_spectrum.h"
#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::chanpred::kernel {

//! One row from the input stage: whole, and one row after the last. Every gain is finite, and of
//! order 1 give or take 120 dB.
struct gain_row {
    //! [columns] the channel in white noise. Across gaps they are made from the measurements.
    const gr_complex* gains = nullptr;
    //! [columns] what was measured, to score predictions against. With no gaps it is `gains`.
    const gr_complex* measured = nullptr;
    //! Null, or nonzero where `measured` holds no measurement.
    const uint8_t* lost = nullptr;
    //! [horizons][columns] the input stage's own forecasts; null while the rows are whole and even.
    const gr_complex* tracked = nullptr;
};

/*!
 * The mathematics of one way to predict. The predictor around it bridges gaps, removes outliers and
 * steps, drops unused columns, bounds the output, measures the variance and handles horizon 0.
 */
class prediction_method
{
public:
    virtual ~prediction_method() = default;

    //! Called before the first row and at any time after. Each is 1 or more; there may be none.
    virtual void set_horizons(const std::vector<int>& horizons) = 0;

    //! Takes a row and writes [horizons][columns] predictions.
    virtual void step(const gain_row& row, gr_complex* predictions) = 0;

    //! The next row follows a gap that was too long to bridge.
    virtual void interrupt() {}
};

//! A method that learns weights from the data, beside those that the Doppler band alone gives.
class learning_method : public prediction_method
{
public:
    //! The error without learning over the error with it: about 1 in rich scattering.
    virtual double learning_gain() const = 0;
};

//! How the user's row divides into antennas, which stand side by side.
struct antenna_layout {
    int antennas = 1;
    int gains = 0; //!< of each antenna, so that position p belongs to antenna p / gains
    //! (polarisations, columns, rows) if they form a uniform panel.
    std::optional<std::array<int, 3>> array{};
};

struct method_setup {
    int columns;
    std::optional<double> max_doppler; //!< cycles per row
    std::optional<int> order;
    //! Already includes the row that step() is given, and outlives the method.
    const doppler_spectrum& spectrum;
    //! Where each column stands in the user's row, ascending.
    const std::vector<int>& positions;
    antenna_layout layout{};
    double memory_share = 1; //!< as in method_size
};

//! What a method's memory depends on.
struct method_size {
    int columns;
    int horizons; //!< how many
    int furthest; //!< rows
    std::optional<int> order;
    double memory_share = 1; //!< of its usual budget, for a method that can do with less
};

struct method_entry {
    const char* name;
    std::unique_ptr<prediction_method> (*make)(const method_setup&);
    //! An upper estimate of its peak, in bytes.
    uint64_t (*memory)(const method_size&);
    //! Its output is its input, even in silence and at horizon 0.
    bool transparent = false;
};

const std::vector<method_entry>& method_table();

} // namespace gr::chanpred::kernel

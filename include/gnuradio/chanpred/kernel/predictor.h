// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <gnuradio/chanpred/api.h>
#include <gnuradio/gr_complex.h>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::chanpred::kernel {

//! What a predictor has measured of the recent channel. A figure is NaN until it is known.
struct predictor_statistics {
    static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

    double snr_db = unknown;           //!< of one gain
    double doppler_spread = unknown;   //!< RMS about the mean, cycles per row
    double doppler_shift = unknown;    //!< the mean, cycles per row
    double delay_spread = unknown;     //!< RMS, cycles per column, if the columns are carriers
    std::vector<double> error_db;      //!< running NMSE against the noiseless channel, per horizon
    std::vector<double> hold_error_db; //!< the same for repeating the latest row
    double usable_horizon = unknown;   //!< rows at which the NMSE would reach -10 dB

    // These count from the last reset.
    uint64_t outliers = 0;    //!< rows that were dropped, wholly or in part, as not of the channel
    uint64_t gain_steps = 0;  //!< lasting jumps of all the gains by one factor, which were carried
    uint64_t phase_steps = 0; //!< a jump in both gain and phase counts in each

    int noisy_columns = 0;   //!< weighed down, as their noise is far above that of the rest
    bool incoherent = false; //!< each row has a phase or timing of its own, and so needs `align`
    bool aligned = false;    //!< the rows are being aligned
};

//! power = |prediction|^2 + variance: the mean of |channel|^2, which link adaptation needs.
CHANPRED_API void
expected_power(const gr_complex* prediction, const float* variance, size_t count, float* power);

/*!
 * \brief Predicts a vector of channel gains some rows ahead, from the rows so far.
 *
 * Row n of the output is the channel at row n + horizon, from input rows 0 to n only. There is no
 * latency. Entries that are NaN, infinite or 0 count as lost, in any pattern, and so do outliers.
 * Steps in gain and phase are carried. A column that has only ever been 0, or one constant, stays
 * so. Not thread-safe.
 */
class CHANPRED_API predictor
{
public:
    static constexpr int max_columns = 65536;
    static constexpr int max_horizon = 1000000;
    static constexpr int max_horizons = 16;
    static constexpr int max_order = 64;
    static constexpr uint64_t memory_budget = uint64_t{ 8 } << 30; //!< bytes

    struct settings {
        int columns = 1;
        std::vector<int> horizons{ 1 };    //!< rows, 0 or more; 0 estimates the present row
        std::string method = "auto";       //!< one of methods()
        std::optional<double> max_doppler; //!< cycles per row, 0 to 0.5; learned if not given
        std::optional<int> order;          //!< the method's model size; chosen if not given

        //! One of alignments(). An aligned prediction is in the latest row's phase and timing.
        std::string align = "none";
        //! Side by side in a row, with as many gains each. Each is aligned alone, and predicted
        //! both alone and with the others.
        int antennas = 1;
        //! For rows at uneven times, these replace `horizons`, and need not be whole. Time is still
        //! counted in rows, so choose a unit near the usual interval. See set_interval().
        std::vector<double> timed_horizons{};
        //! (polarisations, columns, rows) if the antennas form a uniform panel, in that order.
        std::optional<std::array<int, 3>> array{};
    };

    static std::vector<std::string> methods();
    //! "none", "phase", "phase_timing", and "auto", which is the last if the rows are incoherent.
    static std::vector<std::string> alignments();

    //! \throws std::invalid_argument naming the setting and its rule, or the memory that is needed
    explicit predictor(const settings& chosen);
    ~predictor();

    /*!
     * \brief Takes one row and predicts from it.
     * \param gains [columns]
     * \param gain_variance [columns] error variance of \p gains, if they are estimates; or null.
     * What of it is not white noise adds to \p variance
     * \param prediction [horizons][columns]
     * \param variance [horizons][columns] expected |prediction - channel|^2; or null
     */
    void process(const gr_complex* gains,
                 const float* gain_variance,
                 gr_complex* prediction,
                 float* variance);

    //! Rows before the next never arrived. The cost is bounded, whatever the count.
    void skip(uint64_t rows);

    //! The next row comes this many rows after the last, and not 1. Needs timed_horizons.
    void set_interval(double rows);

    //! Forgets the channel and all that was learned about it.
    void reset();

    //! Takes effect from the next row, and keeps the channel's history.
    void set_horizons(const std::vector<int>& horizons);

    const settings& current_settings() const;
    predictor_statistics statistics() const;
    //! True while the rows are incoherent and not aligned, so that no method can predict them.
    bool needs_alignment() const;
    //! The most that these settings may take, in bytes.
    uint64_t memory() const;

private:
    class engines;
    settings d_settings;
    std::unique_ptr<engines> d_engines;
};

} // namespace gr::chanpred::kernel

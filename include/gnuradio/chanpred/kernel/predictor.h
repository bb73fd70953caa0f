// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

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
};

//! power = |prediction|^2 + variance: the mean of |channel|^2, which link adaptation needs.
CHANPRED_API void
expected_power(const gr_complex* prediction, const float* variance, size_t count, float* power);

/*!
 * \brief Predicts a vector of channel gains some rows ahead, from the rows so far.
 *
 * Row n of the output is the channel at row n + horizon, from input rows 0 to n only. There is no
 * latency. NaN and infinite entries, and rows that are all zero, count as lost: the predictor
 * coasts across them. A column that has only ever been 0 stays 0. Not thread-safe.
 */
class CHANPRED_API predictor
{
public:
    static constexpr int max_columns = 65536;
    static constexpr int max_horizon = 1000000;
    static constexpr int max_horizons = 16;
    static constexpr int max_order = 64;

    struct settings {
        int columns = 1;
        std::vector<int> horizons{ 1 };    //!< rows, 0 or more; 0 estimates the present row
        std::string method = "auto";       //!< one of methods()
        std::optional<double> max_doppler; //!< cycles per row, 0 to 0.5; learned if not given
        std::optional<int> order;          //!< the method's model size; chosen if not given
    };

    static std::vector<std::string> methods();

    //! \throws std::invalid_argument naming the setting and its rule
    explicit predictor(const settings& chosen);
    ~predictor();

    /*!
     * \brief Takes one row and predicts from it.
     * \param gains [columns]
     * \param gain_variance [columns] error variance of \p gains, if they are estimates; or null
     * \param prediction [horizons][columns]
     * \param variance [horizons][columns] expected |prediction - channel|^2; or null
     */
    void process(const gr_complex* gains,
                 const float* gain_variance,
                 gr_complex* prediction,
                 float* variance);

    //! Coasts across rows that never arrived. The cost is bounded, whatever the count.
    void skip(uint64_t rows);

    //! Forgets the channel and all that was learned about it.
    void reset();

    //! Takes effect from the next row, and keeps the channel's history.
    void set_horizons(const std::vector<int>& horizons);

    const settings& current_settings() const;
    predictor_statistics statistics() const;

private:
    class engine;
    settings d_settings;
    std::unique_ptr<engine> d_engine;
};

} // namespace gr::chanpred::kernel

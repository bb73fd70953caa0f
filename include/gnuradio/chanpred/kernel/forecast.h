// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <gnuradio/chanpred/api.h>
#include <gnuradio/gr_complex.h>
#include <optional>
#include <vector>

namespace gr::chanpred::kernel {

//! A record of a channel, which forecast() reads and does not keep.
struct channel_history {
    static constexpr int64_t max_antennas = 1024;
    static constexpr int64_t max_row_size = 1 << 18; //!< antennas * columns

    //! [rows][antennas][columns], the oldest row first. NaN, infinity and 0 count as lost.
    const gr_complex* gains = nullptr;
    int64_t rows = 0;
    int64_t antennas = 1;
    int64_t columns = 1;
    //! [rows], rising, in any unit; or null if the rows are one unit apart.
    const double* times = nullptr;
    //! (polarisations, columns, rows) of a uniform panel whose antennas stand in that order.
    std::optional<std::array<int64_t, 3>> array;
};

struct channel_forecast {
    static constexpr int64_t max_horizons = 1024;
    static constexpr int64_t max_size = 1 << 24; //!< horizons * antennas * columns

    std::vector<gr_complex> channel; //!< [horizons][antennas][columns]
    std::vector<float> variance;     //!< the same; the expected |channel - truth|^2
};

/*!
 * \brief How many of the latest rows forecast() looks at: from 128 to 16384, fewer for wider rows.
 * \throws std::invalid_argument if the rows are too wide
 */
CHANPRED_API int64_t forecast_reach(int64_t antennas, int64_t columns);

/*!
 * \brief Predicts the channel after a short record, by the spectral method.
 *
 * A column with no measurement gets 0, with variance 0. Safe to call from several threads.
 *
 * \param horizons 0 or more each, in the unit of the times, counted from the last row
 * \throws std::invalid_argument naming the argument and its rule
 */
CHANPRED_API channel_forecast forecast(const channel_history& history,
                                       const std::vector<double>& horizons);

} // namespace gr::chanpred::kernel

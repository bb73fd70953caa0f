// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/chanpred/api.h>
#include <gnuradio/gr_complex.h>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::chanpred::kernel {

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
        std::string method = "dct_bem";    //!< one of methods()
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

private:
    class engine;
    settings d_settings;
    std::unique_ptr<engine> d_engine;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/api.h>
#include <gnuradio/chanpred/kernel/predictor.h>
#include <gnuradio/sync_block.h>

namespace gr::chanpred {

/*!
 * \brief Predicts any vector of channel gains some items ahead.
 * \ingroup chanpred
 *
 * Output item n is the channel at item n + horizon, from input items 0 to n only. No latency.
 *
 * Inputs: 0, vlen complex gains; 1 (optional), vlen floats, their error variance.
 * Outputs: 0, complex predictions; 1 (optional), floats, their error variance; 2 (optional),
 * floats, the expected power |prediction|^2 + variance. Each item holds vlen values per horizon,
 * one horizon after another.
 *
 * Every stats_interval items, the message port `stats` gives a dictionary with the fields of
 * kernel::predictor_statistics that are known, and `item`, the offset of the latest item. With
 * several horizons, error_db and hold_error_db are f64 vectors.
 *
 * Tags on input 0 stay on their item. `lost_symbols` (an integer) says how many items are missing
 * before the tagged one: the predictor bridges them, as it does gains that are NaN, infinite or 0.
 * With an item_rate, `rx_time` gives the time of its item, and an item without one comes
 * 1 / item_rate after the last; the output is then for horizon / item_rate after the item's time.
 * A changed `rx_freq` tag, or any message to `reset`, makes it start afresh. An integer, or an s32
 * vector, sent to the message port `horizon` acts like set_horizons().
 *
 * Items that each have their own phase or timing get a warning in the log unless they are aligned.
 */
class CHANPRED_API long_range_predictor : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<long_range_predictor>;

    /*!
     * \param vlen gains per item
     * \param horizons items ahead, each 0 or more
     * \param method one of kernel::predictor::methods()
     * \param max_doppler cycles per item, from 0 to 0.5; learned if not given
     * \param order the method's model size; chosen if not given
     * \param stats_interval items between messages on `stats`; 0 for none
     * \param align one of kernel::predictor::alignments()
     * \param antennas side by side in an item, with as many gains each
     * \param item_rate usual items per second; if given, `rx_time` tags give the items' times
     * \param array (polarisations, columns, rows) if the antennas form a uniform panel
     */
    static sptr make(int vlen,
                     const std::vector<int>& horizons,
                     const std::string& method = "auto",
                     std::optional<double> max_doppler = std::nullopt,
                     std::optional<int> order = std::nullopt,
                     int stats_interval = 1000,
                     const std::string& align = "none",
                     int antennas = 1,
                     std::optional<double> item_rate = std::nullopt,
                     std::optional<std::array<int, 3>> array = std::nullopt);

    //! Safe while running; the channel's history is kept. The number of horizons cannot change.
    virtual void set_horizons(const std::vector<int>& horizons) = 0;
    virtual std::vector<int> horizons() const = 0;
    virtual kernel::predictor_statistics statistics() const = 0;
};

} // namespace gr::chanpred

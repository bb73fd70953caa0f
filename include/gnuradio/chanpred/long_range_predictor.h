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
 * Outputs: 0, vlen complex predictions; 1 (optional), vlen floats, their error variance.
 *
 * Tags on input 0 stay on their item. `lost_symbols` (an integer) says how many items are missing
 * before the tagged one: the predictor coasts across them, as it does across NaN, infinite gains
 * and all-zero items. A changed `rx_freq` tag, or any message to `reset`, makes it start afresh. An
 * integer sent to the message port `horizon` acts like set_horizon().
 */
class CHANPRED_API long_range_predictor : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<long_range_predictor>;

    /*!
     * \param vlen gains per item
     * \param horizon items ahead, 0 or more
     * \param method one of kernel::predictor::methods()
     * \param max_doppler cycles per item, from 0 to 0.5; learned if not given
     * \param order the method's model size; chosen if not given
     */
    static sptr make(int vlen,
                     int horizon,
                     const std::string& method = "dct_bem",
                     std::optional<double> max_doppler = std::nullopt,
                     std::optional<int> order = std::nullopt);

    //! Safe while running; the channel's history is kept.
    virtual void set_horizon(int horizon) = 0;
    virtual int horizon() const = 0;
};

} // namespace gr::chanpred

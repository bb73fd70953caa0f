// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/api.h>
#include <gnuradio/sync_block.h>

namespace gr::chanpred {

/*!
 * \brief Spreads the users' symbols over the antennas, so that each user hears its own. No latency.
 * \ingroup chanpred
 *
 * Inputs: 0, symbols [user, carrier]; 1, the channel that they will meet [user, antenna, carrier];
 * 2 (optional), floats, its error variance. Outputs: 0, symbols [antenna, carrier]; 1 (optional),
 * the weights [antenna, user, carrier]. The last axis runs fastest. kernel::precoder defines the
 * weights, which have unit total power on each carrier.
 *
 * A gain or a symbol that is not finite counts as 0, and such gains get a warning in the log.
 * Tags are read from input 0 alone and copied to every output.
 */
class CHANPRED_API precoder : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<precoder>;

    //! \param noise_power at each user, per carrier, when the total power sent is 1
    static sptr make(int users, int antennas, int carriers, double noise_power);

    virtual void set_noise_power(double noise_power) = 0; //!< safe while running
    virtual double noise_power() const = 0;
};

} // namespace gr::chanpred

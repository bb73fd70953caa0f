// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/api.h>
#include <gnuradio/sync_block.h>

namespace gr::chanpred {

/*!
 * \brief Scores row n of a prediction against row n + horizon of what came later, beside hold.
 *
 * Inputs, each vlen complex: the prediction; the reference (truth or estimate); and optionally what
 * hold repeats, which is otherwise the reference. None needs delaying.
 * Optional outputs, a float per row: the running NMSE in dB, and hold's; 0 until there is a score.
 * They carry the tags of input 0.
 *
 * A `lost_symbols` tag on any input advances time. A pair of rows with NaN or infinity is left out
 * of both scores, and so is a silent reference. A new `rx_freq`, or any message on the `reset`
 * port, starts afresh. The `horizon` port takes a number, or a pair that ends in one. Every
 * `window` scored rows, the `nmse` port sends a dictionary of `horizon` and of the getters' values,
 * under their names.
 */
class CHANPRED_API nmse_probe : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<nmse_probe>;

    /*!
     * \param vlen gains per row
     * \param horizon rows; (horizon + 1) * vlen may be up to 2^25
     * \param window time constant of the running scores, in rows
     * \param skip predictions left out after each start, while the predictor settles
     */
    static sptr make(int vlen, int horizon, int window = 1000, int skip = 0);

    //! Scores in dB, no lower than -200; NaN until there is one.
    virtual double nmse_db() const = 0;
    virtual double hold_nmse_db() const = 0;
    virtual double total_nmse_db() const = 0;
    virtual double total_hold_nmse_db() const = 0;
    virtual uint64_t rows_scored() const = 0;

    virtual int horizon() const = 0;
    virtual void set_horizon(int horizon) = 0; //!< a new value starts afresh
    virtual void reset() = 0;
};

} // namespace gr::chanpred

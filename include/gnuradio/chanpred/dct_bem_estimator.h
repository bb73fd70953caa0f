// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/dct_bem_estimator.h>
#include <gnuradio/sync_block.h>
#include <optional>

namespace gr::chanpred {

/*!
 * \brief Estimates the channel on every used carrier of every symbol, from the pilots so far.
 * \ingroup chanpred
 *
 * Input 0: the output of pilot_extractor. Input 1, needed with a constellation: the received
 * symbols, whose tags are dropped.
 *
 * Output 0: the response, fft_len complex values with DC at
 * fft_len / 2. Optional output 1: its error variance, fft_len floats. Both are 0 on unused
 * carriers and before the first pilot. There is no latency, and tags stay on their symbols.
 *
 * The estimate coasts across a `lost_symbols` tag's count, and across symbols whose pilots are
 * silent or not finite. A new `rx_freq` value, or any message on `reset`, restarts it.
 *
 * The message port `stats` gives a dictionary with the fields of kernel::estimator_statistics.
 */
class CHANPRED_API dct_bem_estimator : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<dct_bem_estimator>;

    /*!
     * \param grid the layout, which must have a pilot
     * \param max_doppler Hz, any frequency offset included; learned if not given
     * \param max_delay seconds from the FFT window's timing to the last path; if not given, it is
     *        learned within what the prefix and the pilots allow
     * \param order resonators per component, 1 to 8; chosen if not given
     * \param interpolation the basis across carriers: "prolate", "dft" or "dct"
     * \param frame_key key of the tag that restarts the pattern; empty for none
     * \param constellation of the data, to use decisions as further pilots
     * \param stats_interval symbols between messages on `stats`; 0 for none
     * \throws std::invalid_argument if the pilots are too far apart for the limits
     */
    static sptr make(const ofdm_grid& grid,
                     std::optional<double> max_doppler = std::nullopt,
                     std::optional<double> max_delay = std::nullopt,
                     std::optional<int> order = std::nullopt,
                     const std::string& interpolation = "prolate",
                     const std::string& frame_key = "",
                     const std::optional<kernel::constellation>& constellation = std::nullopt,
                     int stats_interval = 1000);

    //! Hz; no value means that it is learned. Safe while running, as are the getters.
    virtual void set_max_doppler(std::optional<double> max_doppler) = 0;
    virtual double max_doppler() const = 0; //!< Hz, as given or as learned so far
    virtual double max_delay() const = 0;   //!< seconds, as given or as learned so far
    virtual double noise_power() const = 0; //!< per carrier of the received symbols
    virtual kernel::estimator_statistics statistics() const = 0;
    virtual int order() const = 0;
};

} // namespace gr::chanpred

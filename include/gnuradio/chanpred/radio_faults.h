// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/chanpred/api.h>

namespace gr::chanpred {

/*!
 * \brief What a real receiver does to samples, for simulations.
 * \ingroup chanpred
 *
 * In order: a sample clock error, a frequency offset, phase noise and DC. Output sample n is the
 * input at n / (1 + clock error), accurate to -60 dB over 90 % of the band. It looks 25 samples
 * ahead, so that many at the end of a stream do not come out. Tags move with their samples.
 */
class CHANPRED_API radio_faults : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<radio_faults>;

    /*!
     * \param frequency_offset Hz
     * \param clock_ppm how fast the receiver's clock is, within 1000
     * \param linewidth Hz: the 3 dB width of the carrier that the phase's random walk gives
     */
    static sptr make(double samp_rate,
                     double frequency_offset = 0,
                     double clock_ppm = 0,
                     gr_complex dc = 0,
                     double linewidth = 0,
                     int64_t seed = 0);
};

} // namespace gr::chanpred

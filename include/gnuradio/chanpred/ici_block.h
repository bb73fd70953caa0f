// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/chanpred/kernel/ici_equalizer.h>

namespace gr::chanpred {

/*!
 * \brief The ports, tags and messages that the ICI equalisers share.
 * \ingroup chanpred
 *
 * Input: received symbols, fft_len complex values with DC at fft_len / 2.
 *
 * Outputs, one item per input item; all but the first are optional:
 * 0, fft_len equalised, unsliced symbols; 1, fft_len floats, their error variance;
 * 2, fft_len * bits LLRs, positive for 1 and 0 off the data carriers; 3, the channel's mean
 * response over the symbol, which can feed long_range_predictor.
 *
 * Output n needs input n + latency(). When the input ends, the last symbols come out from what
 * there is. Tags stay on their symbol. The frame tag restarts the grid's pattern; `lost_symbols`
 * advances it; a changed `rx_freq` or a message to `reset` forgets the channel. A symbol that is
 * all zero or holds NaN gives LLRs of 0.
 */
class CHANPRED_API ici_block : virtual public gr::block
{
public:
    virtual int latency() const = 0;        //!< symbols
    virtual double noise_power() const = 0; //!< per received carrier; 0 before the first output
    virtual double max_doppler() const = 0; //!< Hz, as given or as learned so far
    virtual double max_delay() const = 0;   //!< seconds, likewise
};

} // namespace gr::chanpred

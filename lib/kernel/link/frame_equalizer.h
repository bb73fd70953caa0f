// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/kernel/frame_decoder.h>

namespace gr::chanpred::kernel {

//! Estimates the channel and equalises, with the calls of ici_equalizer and a plan for each symbol.
class frame_equalizer
{
public:
    virtual ~frame_equalizer() = default;

    //! \param received all zero where there is no frame
    virtual void push(const gr_complex* received, const symbol_context& context) = 0;
    virtual void flush() = 0;
    //! Fills all of \p result but the LLRs.
    virtual bool pop(const equalized_symbol& result, const carrier_plan& plan) = 0;
    virtual int latency() const = 0;
    virtual double noise_power() const = 0;
};

std::unique_ptr<frame_equalizer> make_one_tap_frames(const ofdm_grid& frame_grid,
                                                     const frame_decoder::settings& chosen);
std::unique_ptr<frame_equalizer> make_prolate_frames(const ofdm_grid& frame_grid,
                                                     const frame_decoder::settings& chosen);

} // namespace gr::chanpred::kernel

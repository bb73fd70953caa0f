// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/equalize/noise_profile.h"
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
    //! Fills all of \p result but the LLRs. \param symbol of its frame; negative outside a frame
    virtual bool pop(const equalized_symbol& result, const carrier_plan& plan, int symbol) = 0;
    virtual int latency() const = 0;
    virtual double noise_power() const = 0; //!< of the carriers that no interferer reaches
    virtual const std::vector<float>& carrier_noise() = 0; //!< [fft_len], interference included
};

//! One antenna's equaliser. It measures each carrier's noise on the cells whose values are known.
class antenna_equalizer : public frame_equalizer
{
public:
    explicit antenna_equalizer(const ofdm_grid& frame_grid);

    bool pop(const equalized_symbol& result, const carrier_plan& plan, int symbol) final;
    double noise_power() const final { return d_profile.clean_noise(); }
    const std::vector<float>& carrier_noise() final { return d_profile.noise(); }

protected:
    //! As pop(), with variances that assume white_noise() on every carrier.
    virtual bool equalize(const equalized_symbol& result, const carrier_plan& plan) = 0;
    virtual double white_noise() const = 0;

    ofdm_grid d_grid;
    noise_profile d_profile;

private:
    void measure(const equalized_symbol& result, const carrier_plan& plan, int symbol);
    void correct_variances(const equalized_symbol& result) const;
};

std::unique_ptr<frame_equalizer> make_one_tap_frames(const ofdm_grid& frame_grid,
                                                     const frame_decoder::settings& chosen);
std::unique_ptr<frame_equalizer> make_prolate_frames(const ofdm_grid& frame_grid,
                                                     const frame_decoder::settings& chosen);

} // namespace gr::chanpred::kernel

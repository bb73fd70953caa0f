// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_equalizer.h"
#include "kernel/equalize/combining.h"

namespace gr::chanpred::kernel {

//! Equalises each antenna by itself, and combines them. push() takes [antennas][fft_len] values.
class diversity_frames : public frame_equalizer
{
public:
    diversity_frames(const ofdm_grid& frame_grid,
                     std::vector<std::unique_ptr<frame_equalizer>> equalizers);

    void push(const gr_complex* received, const symbol_context& context) override;
    void flush() override;
    bool pop(const equalized_symbol& result, const carrier_plan& plan, int symbol) override;
    int latency() const override { return d_antennas.front().equalizer->latency(); }
    double noise_power() const override
    {
        return response_combiner::reference_noise(d_noise_powers);
    }
    const std::vector<float>& carrier_noise() override;

    //! These describe the last pop(). A silent antenna's noise is 0.
    const std::vector<double>& noise_powers() const { return d_noise_powers; }
    const std::vector<gr_complex>& response(size_t antenna) const
    {
        return d_antennas[antenna].response;
    }
    const std::vector<float>& response_variance(size_t antenna) const
    {
        return d_antennas[antenna].response_variance;
    }

private:
    struct branch {
        std::unique_ptr<frame_equalizer> equalizer;
        std::vector<gr_complex> response;
        std::vector<float> response_variance;
        bool popped = false;
    };
    bool pop_antenna(size_t index, const carrier_plan& plan);
    float distrust(const carrier_plan& plan);

    ofdm_grid d_grid;
    std::vector<branch> d_antennas;
    std::vector<double> d_noise_powers;
    symbol_combiner d_symbol_combiner;
    response_combiner d_response_combiner;
    std::vector<gr_complex> d_symbols, d_decided;
    std::vector<float> d_variances, d_spreads, d_carrier_noise;
    int d_symbol = -1;
};

} // namespace gr::chanpred::kernel

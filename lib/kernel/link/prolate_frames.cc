// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_equalizer.h"
#include "kernel/estimate/pilot_coverage.h"
#include <algorithm>

namespace gr::chanpred::kernel {
namespace {

//! Limits that are not given are the widest that are usual, and that the pilots can bear.
ici_equalizer::settings prolate_limits(const ofdm_grid& grid, const frame_decoder::settings& chosen)
{
    const pilot_coverage coverage(grid);
    ici_equalizer::settings limits;
    limits.max_delay = chosen.max_delay.value_or(coverage.default_max_delay());
    limits.max_doppler = chosen.max_doppler.value_or(
        std::min(0.1 * grid.carrier_spacing(), 0.25 * grid.symbol_rate() / coverage.symbol_step()));
    return limits;
}

class prolate_frames : public antenna_equalizer
{
public:
    prolate_frames(const ofdm_grid& grid, const frame_decoder::settings& chosen)
        : antenna_equalizer(grid),
          d_equalizer(grid, constellation::named("qpsk"), prolate_limits(grid, chosen))
    {}

    void push(const gr_complex* received, const symbol_context& context) override
    {
        if (context.reset)
            d_profile.reset();
        d_equalizer.push(received, context);
    }
    void flush() override { d_equalizer.flush(); }
    int latency() const override { return d_equalizer.latency(); }

private:
    bool equalize(const equalized_symbol& result, const carrier_plan& plan) override
    {
        return d_equalizer.pop(result, &plan);
    }
    double white_noise() const override { return d_equalizer.noise_power(); }

    ici_equalizer d_equalizer;
};

} // namespace

std::unique_ptr<frame_equalizer> make_prolate_frames(const ofdm_grid& frame_grid,
                                                     const frame_decoder::settings& chosen)
{
    return std::make_unique<prolate_frames>(frame_grid, chosen);
}

} // namespace gr::chanpred::kernel

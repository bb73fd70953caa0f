// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/ofdm_grid.h>
#include <optional>

namespace gr::chanpred::kernel {

//! How densely a grid's pilots sample the channel. Pilots of value 0 do not count.
class pilot_coverage
{
public:
    //! \throws std::invalid_argument if the grid has no pilot
    explicit pilot_coverage(const ofdm_grid& grid);

    //! Refuses limits, in Hz and seconds, that the pilots are too sparse to follow.
    void check(std::optional<double> max_doppler, std::optional<double> max_delay) const;

    //! The longest delay, in seconds, that the prefix holds and the pilots resolve with ease.
    double default_max_delay() const;
    //! Mean distance between the symbols that have pilots.
    double symbol_step() const { return d_symbol_step; }
    //! Mean power of a pilot.
    double pilot_power() const { return d_pilot_power; }
    //! Per bin, the pilot power over a period, in units of pilot_power().
    const std::vector<double>& weights() const { return d_weights; }

private:
    ofdm_grid d_grid;
    std::vector<double> d_weights;
    double d_pilot_power = 0;
    double d_pilots_per_symbol = 0;
    double d_symbol_step = 0;
    double d_carrier_step = 0;
};

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "bem_shape.h"
#include "bem_pilots.h"
#include "kernel/common/require.h"
#include "kernel/estimate/pilot_coverage.h"
#include <algorithm>
#include <cmath>

namespace gr::chanpred::kernel {

namespace {

//! Enough exponentials to hold all but -55 dB of Jakes fading.
int exponentials_for_doppler(double over_spacing)
{
    if (over_spacing < 1e-3)
        return 1;
    return over_spacing < 0.22 ? 3 : 5;
}

//! Carriers with a pilot other than 0: over the pattern, or the fewest in a symbol with data.
int pilots_to_count_on(const ofdm_grid& grid, const pilot_coverage& coverage, bool over_pattern)
{
    const auto& weights = coverage.weights();
    auto fewest = std::count_if(weights.begin(), weights.end(), [](double w) { return w > 0; });
    for (int symbol = 0; symbol < grid.period() && !over_pattern; ++symbol) {
        const auto& values = grid.pilot_values(symbol);
        if (!grid.data_bins(symbol).empty())
            fewest = std::min(fewest, std::count_if(values.begin(), values.end(), [](gr_complex v) {
                                  return v != gr_complex();
                              }));
    }
    return static_cast<int>(fewest);
}

} // namespace

bem_shape choose_bem_shape(const ofdm_grid& grid, const ici_equalizer::settings& chosen)
{
    require(!chosen.window, "window is ", chosen.window.value_or(0), ": method '", chosen.method,
            "' takes one symbol at a time, so it must not be set");
    const pilot_coverage coverage(grid);
    coverage.check(chosen.max_doppler, chosen.max_delay);

    const int functions = chosen.time_order.value_or(
        exponentials_for_doppler(chosen.max_doppler / grid.carrier_spacing()));
    const int most_functions = std::min(bem_shape::max_functions, grid.fft_len());
    require(functions >= 1 && functions <= most_functions && functions % 2 == 1, "time_order is ",
            functions, ": for method '", chosen.method, "' it must be odd, from 1 to ",
            most_functions);

    constexpr double tolerance = 1e-3; // samples
    const int spanned =
        static_cast<int>(std::ceil(chosen.max_delay * grid.samp_rate() - tolerance)) + 1;
    const bool tracks = chosen.method == "kalman";
    const int pilots = pilots_to_count_on(grid, coverage, tracks);
    const int most_taps = bem_shape::max_unknowns / functions;
    // A path between two samples spills onto the taps around it; spare pilots pay for those.
    constexpr int widest_margin = 3;
    const int margin =
        std::clamp((std::min(pilots * 3 / 4, most_taps) - spanned) / 2, 0, widest_margin);
    const int taps = chosen.delay_order.value_or(spanned + 2 * margin);
    require(taps >= spanned, "delay_order is ", taps, ": for method '", chosen.method,
            "' it must be at least the ", spanned, " taps that max_delay spans");

    const std::string cause = chosen.delay_order ? text("delay_order is ", taps)
                                                 : text("max_delay is ", chosen.max_delay, " s");
    require(taps <= most_taps, cause, ": ", taps, " taps of ", functions, " exponentials are ",
            int64_t{ taps } * functions, " unknowns, and the limit of method '", chosen.method,
            "' is ", bem_shape::max_unknowns, " (method 'prolate' takes more)");
    require(taps <= pilots, cause, ": for ", taps, " taps, method '", chosen.method, "' needs ",
            taps, " pilots ", tracks ? "on different carriers" : "in every symbol with data",
            ", but the grid has ", pilots);
    if (chosen.method == "ls") {
        const int observed = 2 * bem_pilots::reach_of(grid) + 1;
        require(functions <= observed, "method is 'ls': its ", functions,
                " unknowns per tap (time_order) need as many observations per pilot, but the "
                "grid gives ",
                observed,
                " (3 with 2 carriers free of data on each side of every pilot, 5 with 4)");
    }
    const int early = (taps - spanned) / 2;
    return { functions, taps, early, taps - spanned - early };
}

} // namespace gr::chanpred::kernel

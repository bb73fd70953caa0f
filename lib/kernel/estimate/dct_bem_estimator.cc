// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_tracker.h"
#include "kernel/common/require.h"
#include "pilot_coverage.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/dct_bem_estimator.h>

namespace gr::chanpred::kernel {

struct dct_bem_estimator::state {
    ofdm_grid grid;
    pilot_coverage coverage;
    std::optional<double> stated_delay;
    int order;
    channel_tracker tracker;
    std::vector<observation> seen{};
    uint64_t symbol = 0;

    void gather_pilots(const gr_complex* gains);
};

dct_bem_estimator::dct_bem_estimator(const ofdm_grid& grid,
                                     std::optional<double> max_doppler,
                                     std::optional<double> max_delay,
                                     std::optional<int> order,
                                     const std::string& interpolation)
{
    constexpr int default_order = 6;
    const int resonators = order.value_or(default_order);
    require(resonators >= 1 && resonators <= resonator_bank::max_order, "order is ", resonators,
            ": it must be from 1 to ", resonator_bank::max_order, ", or None to have it chosen");
    const pilot_coverage coverage(grid);
    coverage.check(max_doppler, max_delay);

    const delay_model model(interpolation, grid.fft_len(),
                            max_delay.value_or(coverage.default_max_delay()) * grid.samp_rate());
    std::vector<band_tracker> bands;
    for (const auto& band : split_into_bands(grid.used_bins(), model)) {
        frequency_basis basis(band, model, grid.used_bins(), coverage.weights());
        bands.emplace_back(component_fit(std::move(basis), coverage.weights()), resonators);
    }
    d_state = std::make_unique<state>(
        state{ grid, coverage, max_delay, resonators,
               channel_tracker(std::move(bands), resonators, coverage.symbol_step()) });
    d_state->seen.reserve(grid.fft_len());
    set_max_doppler(max_doppler);
}

dct_bem_estimator::~dct_bem_estimator() = default;

void dct_bem_estimator::state::gather_pilots(const gr_complex* gains)
{
    const auto& bins = grid.pilot_bins(symbol);
    const auto& values = grid.pilot_values(symbol);
    const double per_power = 1 / coverage.pilot_power();
    seen.clear();
    for (size_t i = 0; i < bins.size(); ++i) {
        const auto weight = static_cast<float>(std::norm(complex128(values[i])) * per_power);
        if (weight > 0)
            seen.push_back({ bins[i], weight, gains[bins[i]] });
    }
}

void dct_bem_estimator::process(const gr_complex* gains, gr_complex* response, float* variance)
{
    const flush_denormals guard;
    d_state->gather_pilots(gains);
    d_state->tracker.observe(d_state->seen);
    std::fill_n(response, fft_len(), gr_complex{});
    if (variance)
        std::fill_n(variance, fft_len(), 0.0F);
    d_state->tracker.write(response, variance);
    skip(1);
}

void dct_bem_estimator::skip(uint64_t symbols)
{
    const uint64_t period = d_state->grid.period();
    d_state->symbol = (d_state->symbol + symbols % period) % period;
    d_state->tracker.advance(symbols);
}

void dct_bem_estimator::restart_pattern() { d_state->symbol = 0; }
void dct_bem_estimator::reset() { d_state->tracker.reset(); }

void dct_bem_estimator::set_max_doppler(std::optional<double> max_doppler)
{
    d_state->coverage.check(max_doppler, d_state->stated_delay);
    if (max_doppler)
        *max_doppler /= d_state->grid.symbol_rate();
    d_state->tracker.set_doppler(max_doppler);
}

double dct_bem_estimator::max_doppler() const
{
    return d_state->tracker.doppler() * d_state->grid.symbol_rate();
}

double dct_bem_estimator::max_delay() const
{
    return d_state->stated_delay.value_or(d_state->coverage.default_max_delay());
}

double dct_bem_estimator::noise_power() const
{
    return d_state->tracker.noise() * d_state->coverage.pilot_power();
}

int dct_bem_estimator::order() const { return d_state->order; }
int dct_bem_estimator::fft_len() const { return d_state->grid.fft_len(); }

} // namespace gr::chanpred::kernel

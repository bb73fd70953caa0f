// SPDX-License-Identifier: GPL-3.0-or-later
#include "aided_tracker.h"
#include "kernel/common/require.h"
#include "pilot_coverage.h"
#include "response_statistics.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/dct_bem_estimator.h>
#include <limits>

namespace gr::chanpred::kernel {

struct dct_bem_estimator::state {
    ofdm_grid grid;
    pilot_coverage coverage;
    std::optional<double> stated_delay;
    int order;
    channel_tracker tracker;
    std::optional<constellation> points;
    std::unique_ptr<response_statistics> statistics;
    std::optional<aided_tracker> aided{};
    std::vector<observation> pilots{}, seen{};
    std::vector<float> spare_variance{};
    std::vector<float> pilot_weights = std::vector<float>(grid.fft_len(), 1);
    double until_snapshot = 0; //!< symbols
    uint64_t symbol = 0;

    const channel_tracker& in_use() const { return aided ? aided->in_use(tracker) : tracker; }
    void gather_pilots(const gr_complex* gains);
    void take_snapshot(const gr_complex* response);
    void start_using_data();
};

dct_bem_estimator::dct_bem_estimator(const ofdm_grid& grid,
                                     std::optional<double> max_doppler,
                                     std::optional<double> max_delay,
                                     std::optional<int> order,
                                     const std::string& interpolation,
                                     const std::optional<constellation>& points)
{
    constexpr int default_order = 6;
    const int resonators = order.value_or(default_order);
    require(resonators >= 1 && resonators <= resonator_bank::max_order, "order is ", resonators,
            ": it must be from 1 to ", resonator_bank::max_order, ", or None to have it chosen");
    const pilot_coverage coverage(grid);
    coverage.check(max_doppler, max_delay);

    const double window = max_delay.value_or(coverage.default_max_delay()) * grid.samp_rate();
    const delay_model model(interpolation, grid.fft_len(), window);
    std::vector<band_tracker> bands;
    for (const auto& band : split_into_bands(grid.used_bins(), model)) {
        frequency_basis basis(band, model, grid.used_bins(), coverage.weights());
        bands.emplace_back(component_fit(std::move(basis), coverage.weights()), resonators);
    }
    d_state = std::make_unique<state>(
        state{ grid, coverage, max_delay, resonators,
               channel_tracker(std::move(bands), resonators, coverage.symbol_step()), points,
               std::make_unique<response_statistics>(grid, window) });
    d_state->pilots.reserve(grid.fft_len());
    d_state->seen.reserve(grid.fft_len());
    set_max_doppler(max_doppler);
    if (points)
        d_state->start_using_data();
}

dct_bem_estimator::~dct_bem_estimator() = default;

void dct_bem_estimator::state::gather_pilots(const gr_complex* gains)
{
    const auto& bins = grid.pilot_bins(symbol);
    const auto& values = grid.pilot_values(symbol);
    const double per_power = 1 / coverage.pilot_power();
    pilots.resize(bins.size());
    size_t count = 0;
    for (size_t i = 0; i < bins.size(); ++i) {
        const auto weight = static_cast<float>(std::norm(complex128(values[i])) * per_power);
        pilots[count] = { bins[i], weight * pilot_weights[bins[i]], gains[bins[i]] };
        count += weight > 0;
    }
    pilots.resize(count);
}

void dct_bem_estimator::state::start_using_data()
{
    aided.emplace(tracker, data_observer(points, grid.fft_len(), coverage.pilot_power()),
                  grid.fft_len());
    spare_variance.resize(grid.fft_len());
}

//! A few snapshots per fade say all that there is to know.
void dct_bem_estimator::state::take_snapshot(const gr_complex* response)
{
    constexpr double per_cycle = 4, cycles = 32;
    if (--until_snapshot > 0 || !tracker.last_misfit())
        return;
    const double wait = std::clamp(1 / (per_cycle * in_use().doppler()), 16.0, 256.0);
    until_snapshot = std::min(wait, static_cast<double>(tracker.updates()));
    statistics->forget_motion_beyond(1.2 * in_use().doppler());
    statistics->observe(response, in_use().motion(), 1 / (per_cycle * cycles));
}

void dct_bem_estimator::process(const gr_complex* gains, gr_complex* response, float* variance)
{
    process(gains, nullptr, nullptr, response, variance);
}

void dct_bem_estimator::process(const gr_complex* gains,
                                const gr_complex* symbol,
                                const gr_complex* known,
                                gr_complex* response,
                                float* variance)
{
    const flush_denormals guard;
    auto& self = *d_state;
    if (symbol && known && !self.aided)
        self.start_using_data();
    self.gather_pilots(gains);
    self.seen = self.pilots;
    self.tracker.observe(self.seen);
    const bool taken = self.tracker.last_misfit().has_value();
    if (self.aided && !variance && taken)
        variance = self.spare_variance.data();
    if (taken && self.tracker.updates() == 1) {
        self.statistics->restart();
        self.until_snapshot = 0;
    }
    std::fill_n(response, fft_len(), gr_complex{});
    if (variance)
        std::fill_n(variance, fft_len(), 0.0F);
    // A symbol whose pilots are silent or not finite is lost, data and all.
    const bool lost = !taken && !self.pilots.empty();
    if (!self.aided ||
        !self.aided->improve(self.tracker, self.pilots,
                             { self.grid.data_bins(self.symbol), lost ? nullptr : symbol, known },
                             self.coverage.pilot_power(), response, variance))
        self.tracker.write(response, variance);
    self.take_snapshot(response);
    skip(1);
}

void dct_bem_estimator::set_pilot_weights(const float* weights)
{
    std::copy_n(weights, fft_len(), d_state->pilot_weights.begin());
}

void dct_bem_estimator::skip(uint64_t symbols)
{
    const uint64_t period = d_state->grid.period();
    d_state->symbol = (d_state->symbol + symbols % period) % period;
    d_state->tracker.advance(symbols);
    if (d_state->aided)
        d_state->aided->advance(symbols);
}

void dct_bem_estimator::restart_pattern() { d_state->symbol = 0; }
void dct_bem_estimator::reset()
{
    d_state->tracker.reset();
    d_state->statistics->restart();
}

void dct_bem_estimator::learn_max_doppler_from(double guess)
{
    set_max_doppler(std::nullopt);
    d_state->tracker.learn_doppler_from(guess / d_state->grid.symbol_rate());
}

void dct_bem_estimator::set_max_doppler(std::optional<double> max_doppler)
{
    d_state->coverage.check(max_doppler, d_state->stated_delay);
    if (max_doppler)
        *max_doppler /= d_state->grid.symbol_rate();
    d_state->tracker.set_doppler(max_doppler);
    if (d_state->aided)
        d_state->aided->resynchronise();
}

double dct_bem_estimator::max_doppler() const
{
    return d_state->in_use().doppler() * d_state->grid.symbol_rate();
}

double dct_bem_estimator::max_delay() const
{
    return d_state->stated_delay.value_or(d_state->statistics->last_delay() /
                                          d_state->grid.samp_rate());
}

double dct_bem_estimator::noise_power() const
{
    return d_state->tracker.noise() * d_state->coverage.pilot_power();
}

estimator_statistics dct_bem_estimator::statistics() const
{
    const auto& averages = *d_state->statistics;
    if (!d_state->tracker.updates()) {
        constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
        return { unknown, unknown, unknown, max_doppler(), max_delay() };
    }
    const double sent = d_state->points ? d_state->points->power() : 1;
    return { 10 * std::log10(sent * averages.power() / noise_power()),
             averages.doppler_spread() * d_state->grid.symbol_rate(),
             averages.delay_spread() / d_state->grid.samp_rate(), max_doppler(), max_delay() };
}

int dct_bem_estimator::order() const { return d_state->order; }
int dct_bem_estimator::fft_len() const { return d_state->grid.fft_len(); }

} // namespace gr::chanpred::kernel

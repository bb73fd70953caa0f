// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_tracker.h"
#include <algorithm>

namespace gr::chanpred::kernel {

namespace {

//! Sync words are taken to be as strong as the pilots, or of power 1 if there are none.
double sync_word_power(const ofdm_grid& grid)
{
    double energy = 0, count = 0;
    for (const auto& values : grid.pilot_symbols())
        for (const gr_complex value : values) {
            energy += std::norm(complex128(value));
            count += value != gr_complex{};
        }
    return energy > 0 ? energy / count : 1;
}

channel_tracker tracker_about_mean_delay(const ofdm_grid& grid)
{
    constexpr int order = 4;
    // Decisions cannot follow the fastest fading that pilots can, so the search starts lower.
    constexpr double slowdown = 3;
    delay_model model("prolate", grid.fft_len(), grid.cp_len(0));
    model.earliest = -model.latest;
    std::vector<double> weights(grid.fft_len());
    for (const int bin : grid.used_bins())
        weights[bin] = 1;
    std::vector<band_tracker> bands;
    for (const auto& band : split_into_bands(grid.used_bins(), model))
        bands.emplace_back(
            component_fit(frequency_basis(band, model, grid.used_bins(), weights), weights), order);
    channel_tracker tracker(std::move(bands), order, slowdown);
    tracker.set_symbol_step(1);
    tracker.set_doppler(std::nullopt);
    return tracker;
}

//! Low, because a carrier that is not decided has only distant pilots to go by.
constexpr double frame_snr_margin = 0.75;

} // namespace

frame_tracker::frame_tracker(const ofdm_grid& grid, const constellation& points)
    : d_grid(grid),
      d_pilot_power(sync_word_power(grid)),
      d_tracker(tracker_about_mean_delay(grid)),
      d_observer(points, grid.fft_len(), d_pilot_power, frame_snr_margin),
      d_search(grid, points, d_pilot_power),
      d_centring(grid.fft_len(), 1),
      d_centred(grid.fft_len()),
      d_response(grid.fft_len()),
      d_variance(grid.fft_len())
{
    d_seen.reserve(grid.fft_len());
}

void frame_tracker::find_centring(const gr_complex* taps)
{
    complex128 step;
    for (const int bin : d_grid.used_bins())
        if (bin > 0 && is_finite(taps[bin]) && is_finite(taps[bin - 1]))
            step += complex128(taps[bin - 1]) * std::conj(complex128(taps[bin]));
    const double slope = std::arg(step);
    for (const int bin : d_grid.used_bins())
        d_centring[bin] = gr_complex(std::polar(1.0, slope * bin));
}

void frame_tracker::start_frame(const gr_complex* taps)
{
    const flush_denormals guard;
    find_centring(taps);
    d_seen.clear();
    for (const int bin : d_grid.used_bins())
        if (is_finite(taps[bin]) && taps[bin] != gr_complex{})
            d_seen.push_back({ bin, 1, taps[bin] * d_centring[bin] });
    d_observer.restart();
    d_tracker.observe_afresh(d_seen);
    write_response();
}

//! Centres the symbol, and writes the centred response that is expected of it.
void frame_tracker::predict(uint64_t symbol, const gr_complex* received)
{
    d_tracker.write(d_response.data(), d_variance.data());
    for (const int bin : d_grid.used_bins())
        d_centred[bin] = received[bin] * d_centring[bin];
    gather_pilots(symbol, d_centred.data());
}

void frame_tracker::gather_pilots(uint64_t symbol, const gr_complex* received)
{
    d_seen.clear();
    const auto& bins = d_grid.pilot_bins(symbol);
    const auto& values = d_grid.pilot_values(symbol);
    for (size_t i = 0; i < bins.size(); ++i) {
        const complex128 sent = values[i];
        const observation pilot{ bins[i], static_cast<float>(std::norm(sent) / d_pilot_power),
                                 gr_complex(complex128(received[bins[i]]) / sent) };
        if (pilot.weight > 0 && is_finite(pilot.gain) && pilot.gain != gr_complex{})
            d_seen.push_back(pilot);
    }
}

//! Decisions outweigh the pilots, and would stay locked to a rotated constellation.
bool frame_tracker::turn_to_pilots()
{
    complex128 agreement;
    double misfit = 0, expected_misfit = d_tracker.noise();
    for (const auto& pilot : d_seen) {
        const complex128 seen = pilot.gain, expected = d_response[pilot.bin];
        agreement += static_cast<double>(pilot.weight) * seen * std::conj(expected);
        misfit += pilot.weight * std::norm(seen - expected);
        expected_misfit += pilot.weight * d_variance[pilot.bin];
    }
    constexpr double beyond_chance = 6, most = 0.6;
    const double saved = 2 * (std::abs(agreement) - agreement.real());
    if (!(saved > beyond_chance * expected_misfit && saved > most * misfit))
        return false;
    const gr_complex turn(std::polar(1.0, -std::arg(agreement)));
    for (const int bin : d_grid.used_bins())
        d_centring[bin] *= turn;
    return true;
}

void frame_tracker::track(uint64_t symbol, const gr_complex* received)
{
    const flush_denormals guard;
    d_tracker.advance(1);
    write_response();
    gather_pilots(symbol, received);
    if (d_search.beats(d_response.data(), d_seen, d_grid.data_bins(symbol), received,
                       d_tracker.noise()))
        start_frame(d_search.found().data());
    predict(symbol, received);
    if (turn_to_pilots())
        predict(symbol, received);
    d_observer.observe({ d_grid.data_bins(symbol), d_centred.data(), nullptr }, d_response.data(),
                       d_variance.data(), noise_power(), d_seen);
    std::sort(d_seen.begin(), d_seen.end(),
              [](const observation& a, const observation& b) { return a.bin < b.bin; });
    d_tracker.observe(d_seen);
    write_response();
}

void frame_tracker::write_response()
{
    d_tracker.write(d_response.data(), nullptr);
    for (const int bin : d_grid.used_bins())
        d_response[bin] *= std::conj(d_centring[bin]);
}

} // namespace gr::chanpred::kernel

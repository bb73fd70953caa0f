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
      d_meter(grid, points),
      d_centring(grid.fft_len(), 1),
      d_centred(grid.fft_len()),
      d_response(grid.fft_len()),
      d_left_out(grid.fft_len()),
      d_variance(grid.fft_len())
{
    d_seen.reserve(grid.fft_len());
    d_taken.reserve(grid.fft_len());
}

void frame_tracker::forget(double doppler)
{
    d_tracker.reset();
    d_tracker.learn_doppler_from(doppler);
    std::fill(d_response.begin(), d_response.end(), 0);
}

double frame_tracker::track(const frame_view& frame,
                            double most_noise,
                            gr_complex* responses,
                            double rival)
{
    const flush_denormals guard;
    d_use_pilots = frame.use_pilots;
    start_frame(frame.taps, most_noise);
    frame_misfit misfit;
    for (int n = 0; n < frame.length; ++n, responses += frame.fft_len) {
        track_symbol(frame.first_symbol + n, frame.row(n));
        std::copy(d_response.begin(), d_response.end(), responses);
        misfit.add(d_meter.measure(frame, n, d_left_out.data()));
        // The first symbols are the worst, and few, so they are given more room.
        if (misfit.power() > rival * (1.25 + 6.0 / (n + 1)))
            return HUGE_VAL;
    }
    return misfit.power();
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

void frame_tracker::start_frame(const gr_complex* taps, double most_noise)
{
    find_centring(taps);
    d_seen.clear();
    for (const int bin : d_grid.used_bins())
        if (is_finite(taps[bin]) && taps[bin] != gr_complex{})
            d_seen.push_back({ bin, 1, taps[bin] * d_centring[bin] });
    d_observer.restart();
    d_tracker.observe_afresh(d_seen, most_noise / d_pilot_power);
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
    if (!d_use_pilots)
        return;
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

void frame_tracker::track_symbol(uint64_t symbol, const gr_complex* received)
{
    d_tracker.advance(1);
    write_response();
    gather_pilots(symbol, received);
    if (d_search.beats(d_response.data(), d_seen, d_grid.data_bins(symbol), received,
                       d_tracker.noise()))
        start_frame(d_search.found().data(), 0);
    predict(symbol, received);
    if (turn_to_pilots())
        predict(symbol, received);
    d_observer.observe({ d_grid.data_bins(symbol), d_centred.data(), nullptr }, d_response.data(),
                       d_variance.data(), noise_power(), d_seen);
    std::sort(d_seen.begin(), d_seen.end(),
              [](const observation& a, const observation& b) { return a.bin < b.bin; });
    d_taken = d_seen;
    d_tracker.observe(d_seen);
    d_tracker.write(d_response.data(), d_variance.data());
    leave_own_values_out();
    for (const int bin : d_grid.used_bins()) {
        d_response[bin] *= std::conj(d_centring[bin]);
        d_left_out[bin] *= std::conj(d_centring[bin]);
    }
}

//! A linear fit moves towards each observation by that observation's leverage, which is undone.
void frame_tracker::leave_own_values_out()
{
    constexpr double most_leverage = 0.75;
    d_left_out = d_response;
    const double noise = d_tracker.noise();
    if (!(noise > 0))
        return;
    for (const auto& seen : d_taken) {
        const double leverage = std::min(seen.weight * d_variance[seen.bin] / noise, most_leverage);
        d_left_out[seen.bin] +=
            static_cast<float>(leverage / (1 - leverage)) * (d_response[seen.bin] - seen.gain);
    }
}

void frame_tracker::write_response()
{
    d_tracker.write(d_response.data(), nullptr);
    for (const int bin : d_grid.used_bins())
        d_response[bin] *= std::conj(d_centring[bin]);
}

} // namespace gr::chanpred::kernel

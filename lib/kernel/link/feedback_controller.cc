// SPDX-License-Identifier: GPL-3.0-or-later
#include "feedback_controller.h"
#include "kernel/common/require.h"
#include <algorithm>
#include <cmath>

namespace gr::chanpred::kernel {
namespace {

void require_feedback_delay(int delay)
{
    require(delay >= 1 && delay <= feedback_controller::max_delay, "delay is ", delay,
            ": it must be from 1 to ", feedback_controller::max_delay, " symbols");
}

//! Each data carrier of the payload is judged by the prediction nearest to it in time.
std::variant<bit_loader, coded_loader> payload_loader(const frame_format& format, int delay)
{
    const std::vector<int> horizons = feedback_controller::horizons(format, delay);
    const size_t size = format.grid().fft_len();
    std::vector<int> sub_band_of(size * horizons.size()), carriers(sub_band_of.size());
    for (int band = 0; band < format.sub_bands(); ++band)
        for (const int bin : format.sub_band_bins(band))
            for (size_t row = 0; row < horizons.size(); ++row)
                sub_band_of[row * size + bin] = band;
    for (int symbol = format.first_payload_symbol(); symbol < format.frame_len(); ++symbol) {
        const auto nearest = std::min_element(horizons.begin(), horizons.end(), [&](int a, int b) {
            return std::abs(a - delay - symbol) < std::abs(b - delay - symbol);
        });
        for (const int bin : format.frame_grid().data_bins(symbol))
            ++carriers[(nearest - horizons.begin()) * size + bin];
    }
    if (format.coded())
        return coded_loader(sub_band_of, carriers);
    return bit_loader(sub_band_of, carriers);
}

} // namespace

std::vector<int> feedback_controller::horizons(const frame_format& format, int delay)
{
    require_feedback_delay(delay);
    const int payload = format.payload_symbols(), count = std::min((payload + 2) / 3, 4);
    std::vector<int> result(count);
    for (int part = 0; part < count; ++part)
        result[part] =
            delay + format.first_payload_symbol() + (2 * part + 1) * payload / (2 * count);
    return result;
}

uint64_t feedback_controller::first_feedback_frame(const frame_format& format, int delay)
{
    require_feedback_delay(delay);
    return (delay + format.frame_len() - 1) / format.frame_len();
}

feedback_controller::feedback_controller(const frame_format& format, int delay, double target_per)
    : d_frame_len(format.frame_len()),
      d_numbered_symbol(format.first_payload_symbol() - 1),
      d_delay(delay),
      d_gains(format.grid().fft_len() * horizons(format, delay).size()),
      d_loader(payload_loader(format, delay)),
      d_loop(target_per),
      d_fallback(format.sub_bands(), 1),
      d_next_frame(first_feedback_frame(format, delay)),
      d_noise_powers(format.sub_bands())
{}

void feedback_controller::set_delay(int delay)
{
    require_feedback_delay(delay);
    d_delay = delay;
    // Frames that are nearer than the delay are passed over, and none is named again.
    d_next_frame = std::max(d_next_frame, (d_symbol + d_delay + d_frame_len - 1) / d_frame_len);
}

void feedback_controller::reset()
{
    d_loop.reset();
    std::fill(d_noise_powers.begin(), d_noise_powers.end(), 0);
    d_first_loaded.reset();
}

void feedback_controller::set_frame_number(uint64_t frame)
{
    const uint64_t symbol = frame * d_frame_len + d_numbered_symbol;
    // After a small step back, a frame already named is not named again.
    if (symbol + d_frame_len < d_symbol) {
        d_first_loaded.reset();
        d_next_frame = (symbol + d_delay + d_frame_len - 1) / d_frame_len;
    }
    d_symbol = symbol;
    d_numbered = true;
}

void feedback_controller::set_noise_power(double power)
{
    for (size_t band = 0; band < d_noise_powers.size(); ++band)
        set_noise_power(band, power);
}

void feedback_controller::set_noise_power(size_t sub_band, double power)
{
    if (power > 0 && std::isfinite(power))
        d_noise_powers.at(sub_band) = power;
}

void feedback_controller::add_outcome(const frame_outcome& outcome)
{
    // Frames sent before the first choice took effect say nothing about the margin.
    if (!d_first_loaded || d_symbol / d_frame_len < *d_first_loaded)
        return;
    // No choice of modulation would have saved a frame whose header was lost.
    if (!outcome.header_ok)
        return;
    const auto all_at = [&](uint8_t level) {
        return std::all_of(outcome.modulation, outcome.modulation + outcome.sub_bands,
                           [=](uint8_t used) { return used == level; });
    };
    // An empty frame counts as a success, or a margin that empties frames would never fall.
    d_loop.update(outcome.ok || outcome.empty || all_at(0),
                  !outcome.coded && all_at(bit_loader::bits_per_carrier.back()));
}

std::optional<feedback_controller::feedback> feedback_controller::step(const gr_complex* prediction,
                                                                       const float* variance)
{
    const auto symbol = d_numbered ? std::optional(d_symbol) : std::nullopt;
    const uint64_t frame = (d_symbol++ + d_delay) / d_frame_len;
    if (frame < d_next_frame)
        return std::nullopt;
    d_next_frame = frame + 1;
    auto* const coded = std::get_if<coded_loader>(&d_loader);
    if (std::count(d_noise_powers.begin(), d_noise_powers.end(), 0) > 0 ||
        std::none_of(prediction, prediction + gains(),
                     [](gr_complex gain) { return std::norm(gain) > 0; }))
        return feedback{ frame, &d_fallback,
                         coded ? std::optional(code_rates.front()) : std::nullopt, symbol };
    if (!d_first_loaded)
        d_first_loaded = frame;
    const double margin_db = d_loop.margin_db(), target = d_loop.target_per();
    if (coded) {
        const auto& chosen = coded->load(prediction, variance, d_noise_powers, margin_db, target);
        return feedback{ frame, &chosen.modulation, chosen.rate, symbol };
    }
    auto& uncoded = std::get<bit_loader>(d_loader);
    return feedback{ frame, &uncoded.load(prediction, variance, d_noise_powers, margin_db, target),
                     std::nullopt, symbol };
}

} // namespace gr::chanpred::kernel

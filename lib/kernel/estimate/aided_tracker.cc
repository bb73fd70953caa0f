// SPDX-License-Identifier: GPL-3.0-or-later
#include "aided_tracker.h"
#include <algorithm>

namespace gr::chanpred::kernel {

aided_tracker::aided_tracker(channel_tracker from_pilots, data_observer observer, int fft_len)
    : d_tracker(std::move(from_pilots)),
      d_observer(std::move(observer)),
      d_response(fft_len),
      d_variance(fft_len)
{
    d_seen.reserve(fft_len);
    d_from_data.reserve(fft_len);
}

void aided_tracker::restart()
{
    d_running = d_preferred = false;
    d_pause = 0;
    d_advantage = d_scatter = 0;
    d_observer.restart();
}

void aided_tracker::advance(uint64_t symbols)
{
    if (d_running)
        d_tracker.advance(symbols);
}

bool aided_tracker::improve(channel_tracker& from_pilots,
                            const std::vector<observation>& pilots,
                            const data_symbol& data,
                            double pilot_power,
                            gr_complex* response,
                            float* variance)
{
    if (from_pilots.updates() <= 1) {
        restart();
        return false;
    }
    if (!d_running) {
        if (d_pause > 0) {
            --d_pause;
            return false;
        }
        d_tracker = from_pilots;
        d_tracker.observe_between_pilots();
        d_running = true;
        return false;
    }

    const bool has_pilots = from_pilots.last_misfit().has_value();
    if ((d_observer.decides() && data.received) || has_pilots)
        d_tracker.write(d_response.data(), d_observer.decides() ? d_variance.data() : nullptr);
    compare_on_pilots(from_pilots, pilots);
    d_from_data.clear();
    if (data.received)
        d_observer.observe(data, d_response.data(), d_variance.data(),
                           from_pilots.noise() * pilot_power, d_from_data);
    const auto ascending = [](const observation& a, const observation& b) { return a.bin < b.bin; };
    if (!std::is_sorted(d_from_data.begin(), d_from_data.end(), ascending))
        std::sort(d_from_data.begin(), d_from_data.end(), ascending);
    d_seen.resize(pilots.size() + d_from_data.size());
    std::merge(pilots.begin(), pilots.end(), d_from_data.begin(), d_from_data.end(), d_seen.begin(),
               ascending);
    d_tracker.observe(d_seen);
    d_tracker.write(d_response.data(), variance || !d_seen.empty() ? d_variance.data() : nullptr);

    const bool is_worse = d_advantage < -3 * std::sqrt(d_scatter);
    // Between pilots, the first tracker has nothing new to check the second against.
    if (has_pilots)
        from_pilots.write(response, variance);
    if (is_worse || (has_pilots && has_diverged(response, variance))) {
        constexpr int pause = 8;
        d_running = d_preferred = false;
        d_pause = pause;
        d_advantage = d_scatter = 0;
    } else if (d_preferred) {
        std::copy(d_response.begin(), d_response.end(), response);
        if (variance)
            std::copy(d_variance.begin(), d_variance.end(), variance);
    }
    return has_pilots || d_preferred;
}

//! Neither prediction has seen these pilots, so the comparison is fair.
void aided_tracker::compare_on_pilots(const channel_tracker& from_pilots,
                                      const std::vector<observation>& pilots)
{
    constexpr double memory = 1 - 1.0 / 128;
    const std::optional<double> pilot_misfit = from_pilots.last_misfit();
    if (!pilot_misfit)
        return;
    double misfit = 0;
    for (const auto& pilot : pilots)
        misfit +=
            pilot.weight * std::norm(complex128(pilot.gain) - complex128(d_response[pilot.bin]));
    // Bounded, so that one burst of interference cannot settle the matter.
    const double saved = (*pilot_misfit - misfit) / (*pilot_misfit + misfit + from_pilots.noise());
    d_advantage = memory * d_advantage + saved;
    d_scatter = memory * memory * d_scatter + saved * saved;
    d_preferred = d_advantage > (d_preferred ? 0 : 1.5 * std::sqrt(d_scatter));
}

//! Further from the pilots' estimate than its error allows: locked to a turned constellation.
bool aided_tracker::has_diverged(const gr_complex* response, const float* variance) const
{
    constexpr double tolerance = 16;
    double distance = 0, expected = 0;
    const auto* ours = reinterpret_cast<const float*>(d_response.data());
    const auto* theirs = reinterpret_cast<const float*>(response);
    const size_t bins = d_response.size();
#pragma omp simd reduction(+ : distance, expected)
    for (size_t bin = 0; bin < bins; ++bin) {
        const double re = ours[2 * bin] - theirs[2 * bin],
                     im = ours[2 * bin + 1] - theirs[2 * bin + 1];
        distance += re * re + im * im;
        expected += variance[bin];
    }
    return !(distance <= tolerance * expected);
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "diversity_frames.h"
#include "kernel/common/simd.h"
#include <algorithm>

namespace gr::chanpred::kernel {

diversity_frames::diversity_frames(const ofdm_grid& frame_grid,
                                   std::vector<std::unique_ptr<frame_equalizer>> equalizers)
    : d_grid(frame_grid),
      d_noise_powers(equalizers.size()),
      d_symbol_combiner(frame_grid.fft_len()),
      d_response_combiner(frame_grid.fft_len()),
      d_symbols(frame_grid.fft_len()),
      d_decided(frame_grid.fft_len()),
      d_variances(frame_grid.fft_len()),
      d_spreads(frame_grid.fft_len()),
      d_carrier_noise(frame_grid.fft_len())
{
    for (auto& equalizer : equalizers)
        d_antennas.push_back({ std::move(equalizer), d_symbols, d_variances });
}

void diversity_frames::push(const gr_complex* received, const symbol_context& context)
{
    for (const branch& antenna : d_antennas) {
        antenna.equalizer->push(received, context);
        received += d_grid.fft_len();
    }
}

void diversity_frames::flush()
{
    for (const branch& antenna : d_antennas)
        antenna.equalizer->flush();
}

bool diversity_frames::pop(const equalized_symbol& result, const carrier_plan& plan, int symbol)
{
    const flush_denormals scope;
    d_symbol = symbol;
    for (size_t index = 0; index < d_antennas.size(); ++index)
        d_antennas[index].popped = pop_antenna(index, plan);
    if (std::none_of(d_antennas.begin(), d_antennas.end(),
                     [](const branch& antenna) { return antenna.popped; }))
        return false;
    // An equaliser that starts afresh gives up its look-ahead, and the others must keep in step.
    for (size_t index = 0; index < d_antennas.size(); ++index)
        if (!d_antennas[index].popped) {
            d_antennas[index].equalizer->flush();
            pop_antenna(index, plan);
        }
    d_symbol_combiner.take(result.symbols, result.variance);
    for (size_t index = 0; index < d_antennas.size(); ++index)
        d_response_combiner.add(response(index).data(), response_variance(index).data(),
                                response_combiner::weight(d_noise_powers, index));
    d_response_combiner.take(result.response, result.response_variance);
    return true;
}

// The noise at which the combined gain has the sum of the antennas' SNRs. Each antenna counts by
// its mean over the band, since a carrier's own fade will have passed when this is used.
const std::vector<float>& diversity_frames::carrier_noise()
{
    std::fill(d_carrier_noise.begin(), d_carrier_noise.end(), 0);
    const auto snr_of = [&](size_t index) {
        double energy = 0;
        for (const gr_complex gain : response(index))
            energy += std::norm(complex128(gain));
        return d_noise_powers[index] > 0 ? energy / d_noise_powers[index] : 0;
    };
    double total = 0;
    for (size_t index = 0; index < d_antennas.size(); ++index)
        total += snr_of(index);
    for (size_t index = 0; index < d_antennas.size(); ++index) {
        frame_equalizer& antenna = *d_antennas[index].equalizer;
        const double share = snr_of(index) / total * antenna.noise_power();
        const std::vector<float>& noise = antenna.carrier_noise();
        for (size_t bin = 0; share > 0 && bin < noise.size(); ++bin)
            d_carrier_noise[bin] += static_cast<float>(share / noise[bin]);
    }
    const auto clean = static_cast<float>(noise_power());
    for (float& kept : d_carrier_noise)
        kept = kept > 0 && kept < 0.999F ? clean / kept : clean;
    return d_carrier_noise;
}

bool diversity_frames::pop_antenna(size_t index, const carrier_plan& plan)
{
    branch& antenna = d_antennas[index];
    if (!antenna.equalizer->pop({ d_symbols.data(), d_variances.data(), nullptr,
                                  antenna.response.data(), antenna.response_variance.data() },
                                plan, d_symbol))
        return false;
    const bool heard = std::any_of(d_symbols.begin(), d_symbols.end(),
                                   [](gr_complex value) { return value != 0.0F; });
    const float scale = heard ? distrust(plan) : 0;
    d_noise_powers[index] = antenna.equalizer->noise_power() * scale;
    if (heard)
        d_symbol_combiner.add(d_symbols.data(), d_variances.data(), scale);
    return true;
}

// An estimator takes many symbols to learn that its antenna was unplugged or is jammed. The data
// shows it at once, by lying further from the points than its variance allows.
float diversity_frames::distrust(const carrier_plan& plan)
{
    if (d_symbol < 0)
        return 1;
    d_decided = d_symbols;
    for (float& variance : d_variances)
        variance = std::max(variance, 1e-12F);
    for (const auto& run : plan.runs)
        if (run.points)
            run.points->soft_decide(&d_symbols[run.first], &d_variances[run.first], run.count,
                                    &d_decided[run.first], &d_spreads[run.first]);
    double misfit = 0;
    const auto& bins = d_grid.data_bins(d_symbol);
    for (const int bin : bins) {
        const gr_complex sent = plan.known[bin] != 0.0F ? plan.known[bin] : d_decided[bin];
        misfit += std::norm(complex128(d_symbols[bin] - sent)) / d_variances[bin];
    }
    misfit /= static_cast<double>(std::max<size_t>(bins.size(), 1));
    constexpr double beyond_chance = 2;
    return misfit > beyond_chance ? static_cast<float>(std::min(misfit, 1e20)) : 1;
}

} // namespace gr::chanpred::kernel

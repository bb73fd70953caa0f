// SPDX-License-Identifier: GPL-3.0-or-later
#include "data_observer.h"
#include <algorithm>

namespace gr::chanpred::kernel {

data_observer::data_observer(std::optional<constellation> points,
                             int fft_len,
                             double pilot_power,
                             double snr_margin)
    : d_points(std::move(points)),
      d_per_pilot_power(1 / pilot_power),
      d_snr_margin(snr_margin),
      d_misfits(fft_len, 1),
      d_bins(fft_len),
      d_equalised(fft_len),
      d_means(fft_len),
      d_variances(fft_len),
      d_decision_variances(fft_len)
{
    if (d_points)
        tabulate_efficiency(*d_points);
}

void data_observer::restart() { std::fill(d_misfits.begin(), d_misfits.end(), 1.0F); }

//! The mean squared score of the gain, over the points and a spiral of Gaussian noise values.
void data_observer::tabulate_efficiency(const constellation& points)
{
    constexpr size_t count = 2048;
    constexpr double golden_angle = 2.399963229728653;
    std::vector<gr_complex> unit_noise(count), received(count), means(count);
    std::vector<float> variances(count), decision_variances(count);
    for (size_t i = 0; i < count; ++i) {
        const auto place = static_cast<double>(i);
        unit_noise[i] = gr_complex(
            std::polar(std::sqrt(-std::log((place + 0.5) / count)), golden_angle * place));
    }
    for (size_t step = 0; step < d_efficiency.size(); ++step) {
        const float noise =
            points.power() * std::exp2(-static_cast<float>(step) / steps_per_octave);
        std::fill(variances.begin(), variances.end(), noise);
        for (size_t i = 0; i < count; ++i)
            received[i] = points.points()[i * 1021 % points.points().size()] +
                          std::sqrt(noise) * unit_noise[i];
        points.soft_decide(received.data(), variances.data(), count, means.data(),
                           decision_variances.data());
        double information = 0;
        for (size_t i = 0; i < count; ++i)
            information +=
                std::norm(std::conj(means[i]) * (received[i] - means[i]) - decision_variances[i]);
        d_efficiency[step] =
            static_cast<float>(std::min(information / count / noise / points.power(), 1.0));
    }
}

float data_observer::efficiency(float relative_variance) const
{
    const float step = -steps_per_octave * std::log2(relative_variance) + 0.5F;
    return d_efficiency[static_cast<size_t>(
        std::clamp(step, 0.0F, static_cast<float>(d_efficiency.size() - 1)))];
}

void data_observer::observe(const data_symbol& symbol,
                            const gr_complex* response,
                            const float* variance,
                            double noise,
                            std::vector<observation>& seen)
{
    const double power = d_points ? d_points->power() : 0;
    // Neighbours share the gain's error, so a large one would turn all their decisions alike.
    const double margin =
        d_points ? d_snr_margin * static_cast<double>(d_points->points().size()) : 0;
    d_bins.clear();
    for (const int bin : symbol.bins) {
        const complex128 received = symbol.received[bin], gain = response[bin];
        if (!is_finite(symbol.received[bin]) || received == 0.0)
            continue;
        if (symbol.known && symbol.known[bin] != gr_complex{}) {
            const complex128 sent = symbol.known[bin];
            const observation known{ bin, static_cast<float>(std::norm(sent) * d_per_pilot_power),
                                     gr_complex(received / sent) };
            if (is_finite(known.gain) && std::isnormal(known.weight))
                seen.push_back(known);
        } else if (const double strength = std::norm(gain);
                   strength * power > noise && strength > margin * variance[bin]) {
            d_equalised[d_bins.size()] = gr_complex(received * std::conj(gain) / strength);
            d_variances[d_bins.size()] =
                static_cast<float>((noise + power * variance[bin]) / strength);
            d_bins.push_back(bin);
        }
    }
    if (d_points && !d_bins.empty())
        weigh_decisions(*d_points, response, seen);
}

//! One step of Fisher scoring. Unlike dividing by the decision, it is unbiased at any SNR.
void data_observer::weigh_decisions(const constellation& points,
                                    const gr_complex* response,
                                    std::vector<observation>& seen)
{
    constexpr float outlier = 10, suspect = 2.5F, least_efficiency = 0.1F;
    points.soft_decide(d_equalised.data(), d_variances.data(), d_bins.size(), d_means.data(),
                       d_decision_variances.data());
    const size_t before = seen.size();
    const float per_power = 1 / points.power();
    float total = 0;
    for (size_t i = 0; i < d_bins.size(); ++i) {
        const int bin = d_bins[i];
        const gr_complex error = d_equalised[i] - d_means[i];
        const float ratio = (std::norm(error) + d_decision_variances[i]) / d_variances[i];
        const float misfit = ratio < outlier ? ratio : outlier;
        total += misfit;
        d_misfits[bin] += (misfit - d_misfits[bin]) / 16;
        const float worth = efficiency(d_variances[i] * per_power);
        const float energy = (std::norm(d_means[i]) + d_decision_variances[i]) * worth;
        // Carriers that are empty, jammed or otherwise modulated lie far from every point.
        if (misfit >= outlier || d_misfits[bin] > suspect || worth < least_efficiency ||
            energy * per_power < 1e-3F)
            continue;
        const gr_complex step = (std::conj(d_means[i]) * error - d_decision_variances[i]) / energy;
        seen.push_back(
            { bin, static_cast<float>(energy * d_per_pilot_power), response[bin] * (1.0F + step) });
    }
    if (total > outlier / 2 * static_cast<float>(d_bins.size()))
        seen.resize(before);
}

} // namespace gr::chanpred::kernel

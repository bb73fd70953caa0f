// SPDX-License-Identifier: GPL-3.0-or-later
#include "data_observer.h"
#include "kernel/equalize/fast_math.h"
#include <algorithm>
#include <limits>

namespace gr::chanpred::kernel {

namespace {

//! A carrier too weak to be decided gets constellation::unknown_variance.
CHANPRED_VECTORISED void
equalise_for_decisions(decision_rows& rows, double power, double noise, double margin)
{
    auto* values = reinterpret_cast<float*>(rows.values.data());
    const auto* gains = reinterpret_cast<const float*>(rows.gains.data());
    float* variances = rows.variances.data();
    const size_t count = rows.count;
#pragma omp simd
    for (size_t i = 0; i < count; ++i) {
        const double re = values[2 * i], im = values[2 * i + 1], variance = variances[i];
        const double g_re = gains[2 * i], g_im = gains[2 * i + 1];
        const double size = re * re + im * im, strength = g_re * g_re + g_im * g_im;
        const double per_strength = 1 / strength;
        const bool usable = (size > 0) & (size <= std::numeric_limits<double>::max()) &
                            (strength * power > noise) & (strength > margin * variance);
        values[2 * i] = static_cast<float>((re * g_re + im * g_im) * per_strength);
        values[2 * i + 1] = static_cast<float>((im * g_re - re * g_im) * per_strength);
        variances[i] = static_cast<float>(usable ? (noise + power * variance) * per_strength
                                                 : constellation::unknown_variance);
    }
}

/*!
 * One step of Fisher scoring. Unlike dividing by the decision, it is unbiased at any SNR.
 * \param efficiencies by SNR, from 0 dB in steps of \p step nepers up to \p last_step
 * \return whether the symbol as a whole looks like the constellation
 */
CHANPRED_VECTORISED bool weigh_decisions(
    decision_rows& rows, float per_power, const float* efficiencies, float step, float last_step)
{
    constexpr float outlier = 10, suspect = 2.5F, least_efficiency = 0.1F;
    const auto* values = reinterpret_cast<const float*>(rows.values.data());
    const auto* means = reinterpret_cast<const float*>(rows.means.data());
    auto* gains = reinterpret_cast<float*>(rows.gains.data());
    const float *variances = rows.variances.data(), *doubts = rows.decision_variances.data();
    float *misfits = rows.misfits.data(), *weights = rows.weights.data();
    const size_t count = rows.count;
    const float per_step = 1 / step;
#pragma omp simd
    for (size_t i = 0; i < count; ++i)
        weights[i] = limited(0.5F - per_step * logarithm(variances[i] * per_power), 0, last_step);
    for (size_t i = 0; i < count; ++i)
        weights[i] = efficiencies[static_cast<int>(weights[i])];
    float excess = 0;
#pragma omp simd reduction(+ : excess)
    for (size_t i = 0; i < count; ++i) {
        const bool decided = variances[i] < constellation::unknown_variance;
        const float m_re = means[2 * i], m_im = means[2 * i + 1], doubt = doubts[i];
        const float e_re = values[2 * i] - m_re, e_im = values[2 * i + 1] - m_im;
        const float ratio = (e_re * e_re + e_im * e_im + doubt) / variances[i];
        const float misfit = ratio < outlier ? ratio : outlier, before = misfits[i];
        excess += decided ? misfit - outlier / 2 : 0;
        const float usual = before + (decided ? (misfit - before) / 16 : 0);
        misfits[i] = usual;
        const float worth = weights[i], energy = (m_re * m_re + m_im * m_im + doubt) * worth;
        // Carriers that are empty, jammed or otherwise modulated lie far from every point.
        const bool kept = decided & (misfit < outlier) & (usual <= suspect) &
                          (worth >= least_efficiency) & (energy * per_power >= 1e-3F);
        weights[i] = kept ? energy : 0;
        const float per_energy = 1 / energy, g_re = gains[2 * i], g_im = gains[2 * i + 1];
        const float s_re = 1 + (m_re * e_re + m_im * e_im - doubt) * per_energy;
        const float s_im = (m_re * e_im - m_im * e_re) * per_energy;
        gains[2 * i] = g_re * s_re - g_im * s_im;
        gains[2 * i + 1] = g_re * s_im + g_im * s_re;
    }
    return excess <= 0;
}

} // namespace

decision_rows::decision_rows(size_t most)
    : bins(most),
      values(most),
      gains(most),
      means(most),
      variances(most),
      decision_variances(most),
      misfits(most),
      weights(most)
{}

data_observer::data_observer(std::optional<constellation> points,
                             int fft_len,
                             double pilot_power,
                             double snr_margin)
    : d_points(std::move(points)),
      d_per_pilot_power(1 / pilot_power),
      d_snr_margin(snr_margin),
      d_misfits(fft_len, 1),
      d_rows(fft_len)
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

void data_observer::observe(const data_symbol& symbol,
                            const gr_complex* response,
                            const float* variance,
                            double noise,
                            std::vector<observation>& seen)
{
    if (symbol.known)
        observe_known(symbol, seen);
    if (d_points)
        observe_decided(*d_points, symbol, response, variance, noise, seen);
}

void data_observer::observe_known(const data_symbol& symbol, std::vector<observation>& seen) const
{
    size_t count = seen.size();
    seen.resize(count + symbol.bins.size());
    for (const int bin : symbol.bins) {
        const complex128 received = symbol.received[bin], sent = symbol.known[bin];
        const double energy = std::norm(sent);
        if (energy == 0)
            continue;
        const auto weight = static_cast<float>(energy * d_per_pilot_power);
        const complex128 gain = received * std::conj(sent) * (1 / energy);
        seen[count].bin = bin;
        seen[count].weight = weight;
        seen[count].gain.real(static_cast<float>(gain.real()));
        seen[count].gain.imag(static_cast<float>(gain.imag()));
        const double size = std::abs(gain.real()) + std::abs(gain.imag());
        const bool normal = std::isnormal(weight);
        count += size > 0 && size <= std::numeric_limits<float>::max() && normal;
    }
    seen.resize(count);
}

void data_observer::observe_decided(const constellation& points,
                                    const data_symbol& symbol,
                                    const gr_complex* response,
                                    const float* variance,
                                    double noise,
                                    std::vector<observation>& seen)
{
    decision_rows& rows = d_rows;
    size_t count = 0;
    for (const int bin : symbol.bins) {
        rows.bins[count] = bin;
        rows.values[count] = symbol.received[bin];
        rows.gains[count] = response[bin];
        rows.variances[count] = variance[bin];
        rows.misfits[count] = d_misfits[bin];
        count += !symbol.known || symbol.known[bin] == gr_complex{};
    }
    rows.count = count;
    // Neighbours share the gain's error, so a large one would turn all their decisions alike.
    const double margin = d_snr_margin * static_cast<double>(points.points().size());
    equalise_for_decisions(rows, points.power(), noise, margin);
    points.soft_decide(rows.values.data(), rows.variances.data(), count, rows.means.data(),
                       rows.decision_variances.data());
    const bool plausible =
        weigh_decisions(rows, 1 / points.power(), d_efficiency.data(),
                        std::log(2.0F) / steps_per_octave, octaves * steps_per_octave);

    size_t kept = seen.size();
    seen.resize(kept + count);
    for (size_t i = 0; i < count; ++i) {
        d_misfits[rows.bins[i]] = rows.misfits[i];
        seen[kept] = { rows.bins[i], static_cast<float>(rows.weights[i] * d_per_pilot_power),
                       rows.gains[i] };
        kept += plausible && rows.weights[i] > 0;
    }
    seen.resize(kept);
}

} // namespace gr::chanpred::kernel

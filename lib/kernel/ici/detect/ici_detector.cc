// SPDX-License-Identifier: GPL-3.0-or-later
#include "ici_detector.h"
#include "kernel/common/simd.h"
#include "kernel/ici/model/scaled_energy.h"
#include <algorithm>
#include <utility>

namespace gr::chanpred::kernel {
namespace {

//! Puts back what is known off the data carriers. Returns the sum of variance / error on the rest.
CHANPRED_VECTORISED float keep_known(const float* is_data,
                                     const gr_complex* pilots,
                                     const float* errors,
                                     float power,
                                     int count,
                                     gr_complex* means,
                                     float* variances)
{
    const auto* known = reinterpret_cast<const float*>(pilots);
    auto* parts = reinterpret_cast<float*>(means);
    float variance_ratio = 0;
#pragma omp simd reduction(+ : variance_ratio)
    for (int i = 0; i < count; ++i) {
        parts[2 * i] = is_data[i] * parts[2 * i] + known[2 * i];
        parts[2 * i + 1] = is_data[i] * parts[2 * i + 1] + known[2 * i + 1];
        variances[i] *= is_data[i];
        // Against the variance that would be left if the data were Gaussian, and so no help.
        variance_ratio += variances[i] * (1 / errors[i] + 1 / power);
    }
    return variance_ratio;
}

//! The expected |received - channel * sent|^2 over what was sent, summed over the used carriers.
CHANPRED_VECTORISED float expected_misfit(const gr_complex* residual,
                                          const gr_complex* response,
                                          const float* variances,
                                          const float* is_used,
                                          int count)
{
    const auto* left = reinterpret_cast<const float*>(residual);
    const auto* gain = reinterpret_cast<const float*>(response);
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < count; ++i)
        sum += is_used[i] * (left[2 * i] * left[2 * i] + left[2 * i + 1] * left[2 * i + 1]) +
               variances[i] * (gain[2 * i] * gain[2 * i] + gain[2 * i + 1] * gain[2 * i + 1]);
    return sum;
}

CHANPRED_VECTORISED void scale_floats(const float* values, float scale, int count, float* result)
{
#pragma omp simd
    for (int i = 0; i < count; ++i)
        result[i] = scale * values[i];
}

CHANPRED_VECTORISED void
mask_values(const gr_complex* values, const float* mask, int count, gr_complex* result)
{
    const auto* from = reinterpret_cast<const float*>(values);
    auto* to = reinterpret_cast<float*>(result);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        to[2 * i] = mask[i] * from[2 * i];
        to[2 * i + 1] = mask[i] * from[2 * i + 1];
    }
}

//! The error variance at which square QAM of this size makes about one wrong decision in 1000.
float harmless_error_of(const constellation* points)
{
    return points ? 0.25F * points->power() /
                        static_cast<float>(std::max(3, (1 << points->bits()) - 1))
                  : 0;
}

} // namespace

ici_detector::ici_detector(const ofdm_grid& grid,
                           const constellation& points,
                           int terms,
                           bool linear)
    : d_grid(grid),
      d_points(points),
      d_slicer(d_points),
      d_operator(grid.fft_len(), terms),
      d_mmse(grid.fft_len(), terms, d_operator),
      d_is_used(grid.fft_len()),
      d_is_data(grid.fft_len()),
      d_pilots(grid.fft_len()),
      d_means(grid.fft_len()),
      d_variances(grid.fft_len()),
      d_residual(grid.fft_len()),
      d_estimates(grid.fft_len()),
      d_errors(grid.fft_len()),
      d_inflated_errors(grid.fft_len()),
      d_first(grid.used_bins().front()),
      d_span(grid.used_bins().back() + 1 - d_first)
{
    for (const int bin : grid.used_bins())
        d_is_used[bin] = 1;
    if (linear)
        d_linear.emplace(grid, terms);
}

void ici_detector::begin(const gr_complex* received, uint64_t symbol, const carrier_plan* plan)
{
    d_plan = plan;
    d_received = received;
    d_symbol = symbol;
    const auto& bins = d_grid.pilot_bins(symbol);
    const auto& values = d_grid.pilot_values(symbol);
    d_unknowns = d_grid.data_bins(symbol).size();
    if (d_unknowns + bins.size() == d_grid.used_bins().size())
        d_is_data = d_is_used;
    else {
        std::fill(d_is_data.begin(), d_is_data.end(), 0);
        for (const int bin : d_grid.data_bins(symbol))
            d_is_data[bin] = 1;
    }
    std::fill(d_pilots.begin(), d_pilots.end(), gr_complex{});
    for (size_t i = 0; i < bins.size(); ++i) {
        d_pilots[bins[i]] = values[i];
        d_is_data[bins[i]] = 0;
    }
    if (plan && scaled_energy(plan->known.data(), d_grid.fft_len()) > 0)
        for (const int bin : d_grid.data_bins(symbol))
            if (plan->known[bin] != gr_complex{}) {
                d_pilots[bin] = plan->known[bin];
                d_is_data[bin] = 0;
                --d_unknowns;
            }
    d_means = d_pilots;
    scale_floats(d_is_data.data(), d_points.power(), d_grid.fft_len(), d_variances.data());
    read_plan();
}

void ici_detector::read_plan()
{
    d_usual_points = d_plan ? nullptr : &d_points;
    d_harmless_error = harmless_error_of(&d_points);
    if (!d_plan || d_plan->runs.empty())
        return;
    const auto& runs = d_plan->runs;
    const auto longest = std::max_element(
        runs.begin(), runs.end(), [](const auto& a, const auto& b) { return a.count < b.count; });
    int covered = 0;
    d_harmless_error = harmless_error_of(longest->points);
    for (const auto& run : runs) {
        covered += run.points == longest->points ? run.count : 0;
        d_harmless_error = std::min(d_harmless_error, harmless_error_of(run.points));
    }
    if (4 * covered > 3 * d_span)
        d_usual_points = longest->points;
}

void ici_detector::set_channel(const varying_channel& channel)
{
    d_channel = &channel;
    d_channel_is_new = true;
    if (!d_linear)
        d_mmse.set_channel(channel);
    update_residual();
}

void ici_detector::update_residual()
{
    d_operator.subtract(*d_channel, d_means.data(), d_received, d_residual.data());
}

void ici_detector::decide(const carrier_plan::run& run)
{
    if (run.points)
        return (run.points == &d_points ? d_slicer : soft_slicer(*run.points))
            .decide(&d_estimates[run.first], &d_inflated_errors[run.first], run.count,
                    &d_means[run.first], &d_variances[run.first]);
    // Data from an unknown constellation is taken as Gaussian.
    const float power = d_points.power();
    for (int bin = run.first; bin < run.first + run.count; ++bin) {
        const float wiener_gain = power / (power + d_inflated_errors[bin]);
        d_means[bin] = wiener_gain * d_estimates[bin];
        d_variances[bin] = (1 - wiener_gain) * power;
    }
}

void ici_detector::pass(float noise, bool last)
{
    const float channel_error = d_channel->error_variance * d_points.power();
    if (!d_linear)
        d_mmse.equalize(d_means.data(), d_variances.data(), d_residual.data(),
                        noise + channel_error, d_estimates.data(), d_errors.data(),
                        (last ? 0.125F : 1) * d_harmless_error);
    else if (std::exchange(d_channel_is_new, false))
        d_linear->equalize(*d_channel, d_received, d_pilots.data(), d_is_data.data(),
                           d_points.power(), noise + channel_error, d_estimates.data(),
                           d_errors.data());
    // The channel's error is far from Gaussian, so the inflation grows with its share of the whole.
    const float inflation = last ? 1 : 1 + 1.5F * channel_error / (channel_error + 0.5F * noise);
    scale_floats(d_errors.data(), inflation, d_grid.fft_len(), d_inflated_errors.data());
    // One long run is far quicker than many short ones, so the exceptions are decided again.
    if (d_usual_points)
        decide({ d_first, d_span, d_usual_points });
    if (d_plan)
        for (const auto& run : d_plan->runs)
            if (!d_usual_points || run.points != d_usual_points)
                decide(run);
    const float variance_ratio =
        keep_known(&d_is_data[d_first], &d_pilots[d_first], &d_errors[d_first], d_points.power(),
                   d_span, &d_means[d_first], &d_variances[d_first]);
    d_reliability =
        d_unknowns == 0
            ? 1
            : std::clamp(1 - variance_ratio / static_cast<float>(d_unknowns), 0.0F, 1.0F);
    update_residual();
}

detection ici_detector::found()
{
    return { d_means.data(), d_variances.data(), d_residual.data(), d_reliability,
             d_operator,     d_estimates.data(), d_points };
}

float ici_detector::misfit() const
{
    return expected_misfit(d_residual.data(), d_channel->term(0), d_variances.data(),
                           d_is_used.data(), d_grid.fft_len()) /
           static_cast<float>(d_grid.used_bins().size());
}

// Steps of expectation-maximisation. That over all carriers is exact but barely moves when the
// decisions are unsure; there the pilots, which are few but known, take over.
float ici_detector::measured_noise(float assumed_noise) const
{
    const auto& pilots = d_grid.pilot_bins(d_symbol);
    float from_pilots = pilots.empty() ? assumed_noise : 0;
    for (const int bin : pilots)
        from_pilots += std::norm(d_residual[bin]);
    from_pilots /= static_cast<float>(std::max<size_t>(pilots.size(), 1));
    const float data_weight = d_reliability * d_reliability;
    const float measured = data_weight * misfit() + (1 - data_weight) * from_pilots;

    // A fit absorbs as much noise as its own error; an estimate from elsewhere adds its error.
    const float error = d_channel->error_variance * d_points.power();
    const float absorbed = d_channel->fitted_to_data ? 0.7F : 1 - 2 * data_weight;
    return std::clamp(measured + absorbed * error, 0.1F * measured, 2 * measured);
}

void ici_detector::write(const equalized_symbol& result, float level) const
{
    const int count = d_grid.fft_len();
    mask_values(d_estimates.data(), d_is_used.data(), count, result.symbols);
    if (result.variance)
        std::transform(d_errors.begin(), d_errors.end(), d_is_used.begin(), result.variance,
                       std::multiplies<>());
    if (result.response)
        scale_floats(reinterpret_cast<const float*>(d_channel->term(0)), level, 2 * count,
                     reinterpret_cast<float*>(result.response));
    if (result.response_variance)
        scale_floats(d_is_used.data(), d_channel->error_variance * level * level, count,
                     result.response_variance);
    if (!result.llrs)
        return;
    const int bits = d_points.bits();
    d_points.llrs(d_estimates.data(), d_errors.data(), count, result.llrs);
    for (int bin = 0; bin < count; ++bin)
        if (d_is_data[bin] == 0)
            std::fill_n(result.llrs + bin * bits, bits, 0);
}

void ici_detector::write_erasure(const equalized_symbol& result) const
{
    const int count = d_grid.fft_len();
    std::fill_n(result.symbols, count, 0);
    for (int bin = 0; result.variance && bin < count; ++bin)
        result.variance[bin] = d_is_used[bin] * constellation::unknown_variance;
    if (result.response)
        std::fill_n(result.response, count, 0);
    if (result.response_variance)
        std::fill_n(result.response_variance, count, 0);
    if (result.llrs)
        std::fill_n(result.llrs, count * d_points.bits(), 0);
}

} // namespace gr::chanpred::kernel

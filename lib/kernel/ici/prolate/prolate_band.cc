// SPDX-License-Identifier: GPL-3.0-or-later
#include "prolate_band.h"
#include <algorithm>
#include <utility>

// The unknowns are the weights of each (time, delay) pair of prolates, scaled to a prior of 1. With
// evenly spread measurement their information matrix is diagonal. Pilots are not evenly spread, and
// a few steps of conjugate gradients make up the difference.
namespace gr::chanpred::kernel {
namespace {

const float* floats_of(const gr_complex* values) { return reinterpret_cast<const float*>(values); }
float* floats_of(gr_complex* values) { return reinterpret_cast<float*>(values); }

//! result = sum of factors[i] * vectors[i]
CHANPRED_VECTORISED void sum_vectors(
    const gr_complex* vectors, const float* factors, int count, int length, gr_complex* result)
{
    const float* from = floats_of(vectors);
    float* to = floats_of(result);
    for (int first = 0; first < 2 * length; first += lanes) {
#pragma omp simd simdlen(lanes)
        for (int n = first; n < first + lanes; ++n)
            to[n] = 0;
        for (int i = 0; i < count; ++i) {
#pragma omp simd simdlen(lanes)
            for (int n = first; n < first + lanes; ++n)
                to[n] += factors[i] * from[2 * i * length + n];
        }
    }
}

//! vectors[i] += factors[i] * scale * value
CHANPRED_VECTORISED void add_to_vectors(const gr_complex* value,
                                        float scale,
                                        const float* factors,
                                        int count,
                                        int length,
                                        gr_complex* vectors)
{
    const float* from = floats_of(value);
    for (int i = 0; i < count; ++i) {
        float* to = floats_of(vectors + i * length);
        const float factor = scale * factors[i];
#pragma omp simd
        for (int n = 0; n < 2 * length; ++n)
            to[n] += factor * from[n];
    }
}

CHANPRED_VECTORISED void
multiply_parts(const gr_complex* a, const gr_complex* b, int length, gr_complex* product)
{
#pragma omp simd
    for (int n = 0; n < 2 * length; ++n)
        floats_of(product)[n] = floats_of(a)[n] * floats_of(b)[n];
}

CHANPRED_VECTORISED float real_inner_product(const gr_complex* a, const gr_complex* b, int length)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int n = 0; n < 2 * length; ++n)
        sum += floats_of(a)[n] * floats_of(b)[n];
    return sum;
}

CHANPRED_VECTORISED void
divide_parts(const gr_complex* a, const gr_complex* b, int length, gr_complex* quotient)
{
#pragma omp simd
    for (int n = 0; n < 2 * length; ++n)
        floats_of(quotient)[n] = floats_of(a)[n] / floats_of(b)[n];
}

//! result = own * result + other_factor * other
CHANPRED_VECTORISED void
mix_in(float own, float other_factor, const gr_complex* other, int length, gr_complex* result)
{
#pragma omp simd
    for (int n = 0; n < 2 * length; ++n)
        floats_of(result)[n] = own * floats_of(result)[n] + other_factor * floats_of(other)[n];
}

} // namespace

prolate_band::prolate_band(const sub_band& band,
                           const std::vector<int>& bins,
                           const matrix& functions,
                           int slots,
                           int terms,
                           int sequences)
    : d_band(band),
      d_size(static_cast<int>(functions.cols())),
      d_length((d_size + lanes / 2 - 1) / (lanes / 2) * (lanes / 2)),
      d_terms(terms),
      d_functions(matrix::Zero(band.last_seen - band.first_seen, d_size)),
      d_priors(d_length),
      d_pilot_measures(slots, d_length),
      d_data_measures(slots * terms, d_length),
      d_weights(sequences, d_length),
      d_residual(d_weights),
      d_direction(d_weights),
      d_image(d_weights),
      d_diagonal(d_weights),
      d_scratch(2, d_length)
{
    for (size_t i = 0; i < bins.size(); ++i)
        d_functions.row(bins[i] - band.first_seen) = functions.row(static_cast<Eigen::Index>(i));
    const auto written =
        d_functions.middleRows(band.first - band.first_seen, band.last - band.first);
    d_analysis = packed_matrix(d_functions.adjoint());
    d_synthesis = packed_matrix(written);
    d_written_share = static_cast<float>(written.squaredNorm() / d_functions.squaredNorm());
    for (int q = 0; q < d_size; ++q)
        d_priors[q] = gr_complex(1, 1) * static_cast<float>(functions.col(q).squaredNorm());
}

void prolate_band::measure_pilots(int slot, const gr_complex* matched)
{
    d_analysis.apply(matched + d_band.first_seen, d_pilot_measures[slot]);
}

void prolate_band::measure_data(int slot, const gr_complex* gains, int fft_len)
{
    for (int r = 0; r < d_terms; ++r)
        d_analysis.apply(gains + r * fft_len + d_band.first_seen,
                         d_data_measures[slot * d_terms + r]);
}

const packed_matrix& prolate_band::excess_gram(const pilot_layout& pilots)
{
    if (d_grams.size() <= static_cast<size_t>(pilots.index))
        d_grams.resize(pilots.index + 1);
    auto& kept = d_grams[pilots.index];
    if (kept)
        return *kept;
    matrix gram = matrix::Zero(d_size, d_size);
    for (size_t i = 0; i < pilots.bins.size(); ++i)
        if (pilots.bins[i] >= d_band.first_seen && pilots.bins[i] < d_band.last_seen) {
            const auto row = d_functions.row(pilots.bins[i] - d_band.first_seen);
            gram.noalias() += double{ pilots.powers[i] } * row.adjoint() * row;
        }
    for (int q = 0; q < d_size; ++q)
        gram(q, q) -= pilots.mean_power * d_priors[q].real();
    return kept.emplace(gram);
}

void prolate_band::gather_measurements(const window_model& model)
{
    const auto count = static_cast<int>(model.sequences.cols());
    std::fill_n(d_residual[0], count * d_length, 0);
    for (int s = 0; s < static_cast<int>(model.symbols.size()); ++s) {
        const window_model::measurement& symbol = model.symbols[s];
        if (symbol.pilot_precision > 0)
            add_to_vectors(d_pilot_measures[symbol.slot], symbol.pilot_precision,
                           &model.sequences(s * d_terms, 0), count, d_length, d_residual[0]);
        for (int r = 0; symbol.data_precision > 0 && r < d_terms; ++r)
            add_to_vectors(d_data_measures[symbol.slot * d_terms + r], symbol.data_precision,
                           &model.sequences(s * d_terms + r, 0), count, d_length, d_residual[0]);
    }
    for (int j = 0; j < count; ++j) {
        std::fill_n(d_diagonal[j], d_length, gr_complex(1, 1));
        mix_in(1, model.precisions[j], d_priors.data(), d_length, d_diagonal[j]);
    }
}

void prolate_band::apply_information(const window_model& model,
                                     vector_list& input,
                                     vector_list& output)
{
    const auto count = static_cast<int>(model.sequences.cols());
    multiply_parts(d_diagonal[0], input[0], count * d_length, output[0]);
    for (int s = 0; s < static_cast<int>(model.symbols.size()); ++s) {
        const window_model::measurement& symbol = model.symbols[s];
        if (symbol.pilot_precision <= 0)
            continue;
        const float* mean_term = &model.sequences(s * d_terms, 0);
        sum_vectors(input[0], mean_term, count, d_length, d_scratch[0]);
        excess_gram(*symbol.pilots).apply(d_scratch[0], d_scratch[1]);
        add_to_vectors(d_scratch[1], symbol.pilot_precision, mean_term, count, d_length, output[0]);
    }
}

void prolate_band::iterate(const window_model& model)
{
    constexpr int most_steps = 60;
    const int length = static_cast<int>(model.sequences.cols()) * d_length;
    std::fill_n(d_weights[0], length, 0);
    divide_parts(d_residual[0], d_diagonal[0], length, d_direction[0]);
    float energy = real_inner_product(d_residual[0], d_direction[0], length);
    // The energy is the solution's error, in units of the error that the noise leaves anyway.
    const float enough = model.tolerance * static_cast<float>(d_size);
    for (int step = 0; step < most_steps && (step == 0 || energy > enough); ++step) {
        apply_information(model, d_direction, d_image);
        const float curvature = real_inner_product(d_direction[0], d_image[0], length);
        if (!(curvature > 0))
            return;
        mix_in(1, energy / curvature, d_direction[0], length, d_weights[0]);
        mix_in(1, -energy / curvature, d_image[0], length, d_residual[0]);
        divide_parts(d_residual[0], d_diagonal[0], length, d_image[0]);
        const float before =
            std::exchange(energy, real_inner_product(d_residual[0], d_image[0], length));
        mix_in(energy / before, 1, d_image[0], length, d_direction[0]);
    }
}

float prolate_band::solve(const window_model& model, varying_channel& channel)
{
    gather_measurements(model);
    iterate(model);
    const auto count = static_cast<int>(model.sequences.cols());
    for (int r = 0; r < d_terms; ++r) {
        sum_vectors(d_weights[0], &model.sequences(model.centre * d_terms + r, 0), count, d_length,
                    d_scratch[0]);
        d_synthesis.apply(d_scratch[0], channel.term(r) + d_band.first);
    }
    float error = 0;
    for (int j = 0; j < count; ++j) {
        divide_parts(d_priors.data(), d_diagonal[j], d_length, d_scratch[0]);
        float left = 0;
        for (int q = 0; q < d_size; ++q)
            left += d_scratch[0][q].real();
        error +=
            left * model.sequences.col(j).segment(model.centre * d_terms, d_terms).squaredNorm();
    }
    return error * d_written_share;
}

} // namespace gr::chanpred::kernel

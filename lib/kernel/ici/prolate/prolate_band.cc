// SPDX-License-Identifier: GPL-3.0-or-later
#include "prolate_band.h"
#include "kernel/common/packed_matrix.h"
#include <algorithm>
#include <utility>

// The unknowns are the weights of each (time, delay) pair of prolates, scaled to a prior of 1. With
// evenly spread measurement their information matrix is diagonal. Pilots are not evenly spread, and
// a few steps of conjugate gradients make up the difference.
namespace gr::chanpred::kernel {
namespace {

//! result = sum of factors[i] * vectors[i]
CHANPRED_VECTORISED void
sum_vectors(const pack* vectors, const float* factors, int count, int length, pack* result)
{
    for (int n = 0; n < length; ++n) {
        floats re{};
        floats im{};
        for (int i = 0; i < count; ++i) {
            re += factors[i] * vectors[i * length + n].re;
            im += factors[i] * vectors[i * length + n].im;
        }
        result[n].re = re;
        result[n].im = im;
    }
}

//! vectors[i] += factors[i] * scale * value
CHANPRED_VECTORISED void add_to_vectors(
    const pack* value, float scale, const float* factors, int count, int length, pack* vectors)
{
    for (int n = 0; n < length; ++n) {
        const floats re = scale * value[n].re;
        const floats im = scale * value[n].im;
        for (int i = 0; i < count; ++i) {
            const float factor = factors[i];
            vectors[i * length + n].re += factor * re;
            vectors[i * length + n].im += factor * im;
        }
    }
}

//! diagonal = 1 + precision * priors, with its inverse in the imaginary parts.
//! Returns the sum of priors / diagonal.
CHANPRED_VECTORISED float
fill_diagonal(const pack* priors, float precision, int length, pack* diagonal)
{
    floats left{};
    for (int n = 0; n < length; ++n) {
        diagonal[n].re = 1 + precision * priors[n].re;
        diagonal[n].im = 1 / diagonal[n].re;
        left += priors[n].re * diagonal[n].im;
    }
    return lane_sum(left);
}

CHANPRED_VECTORISED void
multiply_by_diagonal(const pack* diagonal, const pack* values, int length, pack* product)
{
    for (int n = 0; n < length; ++n) {
        product[n].re = diagonal[n].re * values[n].re;
        product[n].im = diagonal[n].re * values[n].im;
    }
}

//! Returns the inner product of the values and the quotient.
CHANPRED_VECTORISED float
divide_by_diagonal(const pack* diagonal, const pack* values, int length, pack* quotient)
{
    floats sum{};
    for (int n = 0; n < length; ++n) {
        quotient[n].re = diagonal[n].im * values[n].re;
        quotient[n].im = diagonal[n].im * values[n].im;
        sum += quotient[n].re * values[n].re + quotient[n].im * values[n].im;
    }
    return lane_sum(sum);
}

CHANPRED_VECTORISED float real_inner_product(const pack* a, const pack* b, int length)
{
    floats sum{};
    for (int n = 0; n < length; ++n)
        sum += a[n].re * b[n].re + a[n].im * b[n].im;
    return lane_sum(sum);
}

//! result = own * result + other_factor * other
CHANPRED_VECTORISED void
mix_in(float own, float other_factor, const pack* other, int length, pack* result)
{
    for (int n = 0; n < length; ++n) {
        result[n].re = own * result[n].re + other_factor * other[n].re;
        result[n].im = own * result[n].im + other_factor * other[n].im;
    }
}

CHANPRED_VECTORISED void
remove_ramp(const gr_complex* values, const pack* ramp, int count, pack* result)
{
    for (int first = 0; first < count; first += lanes, ++ramp, ++result) {
        pack value;
        pack turned;
        load_pack(values + first, count - first, value);
        add_conjugate_product(turned, *ramp, value);
        result->re = turned.re;
        result->im = turned.im;
    }
}

CHANPRED_VECTORISED void
restore_ramp(const pack* values, const pack* ramp, int count, gr_complex* result)
{
    for (int first = 0; first < count; first += lanes, ++ramp, ++values) {
        pack turned;
        add_product(turned, *ramp, *values);
        store_pack(turned, count - first, result + first);
    }
}

} // namespace

prolate_band::prolate_band(const sub_band& band,
                           std::shared_ptr<const delay_prolates> prolates,
                           int slots,
                           int terms,
                           int sequences)
    : d_band(band),
      d_prolates(std::move(prolates)),
      d_length(packs_for(d_prolates->size())),
      d_terms(terms),
      d_written_ramp(packs_for(band.last - band.first)),
      d_pilot_measures(slots, d_length),
      d_data_measures(slots * terms, d_length),
      d_weights(sequences, d_length),
      d_residual(d_weights),
      d_direction(d_weights),
      d_image(d_weights),
      d_diagonal(d_weights),
      d_scratch(std::max(2, terms), d_length)
{
    const int skipped = band.first - band.first_seen;
    const auto written = d_prolates->functions.middleRows(skipped, band.last - band.first);
    const smooth_functions& seen = d_prolates->blockwise;
    d_written = smooth_functions(written, d_prolates->cell);
    d_moments.resize(static_cast<size_t>(terms) * seen.blocks());
    d_carriers.resize(static_cast<size_t>(terms) * std::max(seen.length(), d_written.length()));
    d_written_share = written.squaredNorm() / d_prolates->functions.squaredNorm();
    for (int i = 0; i < written.rows(); ++i)
        d_written_ramp[i / lanes].set(i % lanes, ramp_at(skipped + i));
}

const prolate_band::pilot_view& prolate_band::view_of(const pilot_layout& pilots)
{
    if (d_views.size() <= static_cast<size_t>(pilots.index))
        d_views.resize(pilots.index + 1);
    auto& kept = d_views[pilots.index];
    if (kept)
        return *kept;
    pilot_view view;
    std::vector<float> powers;
    for (size_t i = 0; i < pilots.bins.size(); ++i)
        if (pilots.bins[i] >= d_band.first_seen && pilots.bins[i] < d_band.last_seen) {
            view.bins.push_back(pilots.bins[i]);
            powers.push_back(pilots.powers[i]);
        }
    const auto count = static_cast<int>(powers.size());
    Eigen::MatrixXf seen(d_prolates->size(), count);
    Eigen::MatrixXf weighted(count, d_prolates->size());
    view.ramp.resize(packs_for(count));
    for (int i = 0; i < count; ++i) {
        const int place = view.bins[i] - d_band.first_seen;
        seen.col(i) = d_prolates->functions.row(place);
        weighted.row(i) = powers[i] * seen.col(i);
        view.ramp[i / lanes].set(i % lanes, ramp_at(place));
    }
    Eigen::MatrixXf gram = real_product(seen, weighted);
    for (int q = 0; q < gram.rows(); ++q)
        gram(q, q) -= pilots.mean_power * d_prolates->priors[q / lanes].re[q % lanes];
    view.analysis = real_matrix(seen);
    view.excess_gram = real_matrix(gram);
    d_on_pilots.resize(std::max(d_on_pilots.size(), powers.size()));
    return kept.emplace(std::move(view));
}

void prolate_band::measure_pilots(int slot, const pilot_layout& pilots, const gr_complex* matched)
{
    const pilot_view& view = view_of(pilots);
    std::transform(view.bins.begin(), view.bins.end(), d_on_pilots.begin(),
                   [matched](int bin) { return matched[bin]; });
    remove_ramp(d_on_pilots.data(), view.ramp.data(), static_cast<int>(view.bins.size()),
                d_carriers.data());
    view.analysis.apply(d_carriers.data(), 1, d_pilot_measures[slot]);
}

void prolate_band::measure_data(int slot, const gr_complex* gains, int terms, int fft_len)
{
    const std::vector<pack>& ramp = d_prolates->ramp;
    const smooth_functions& seen = d_prolates->blockwise;
    for (int r = 0; r < terms; ++r) {
        pack* carriers = &d_carriers[r * seen.length()];
        std::fill(carriers + ramp.size(), carriers + seen.length(), pack{});
        remove_ramp(gains + r * fft_len + d_band.first_seen, ramp.data(),
                    d_band.last_seen - d_band.first_seen, carriers);
    }
    seen.analyse(d_carriers.data(), terms, d_moments.data(), d_data_measures[slot * d_terms]);
}

void prolate_band::gather_measurements(const window_model& model)
{
    const auto count = static_cast<int>(model.sequences.cols());
    std::fill_n(d_residual[0], count * d_length, pack{});
    for (int s = 0; s < static_cast<int>(model.symbols.size()); ++s) {
        const window_model::measurement& symbol = model.symbols[s];
        if (symbol.pilot_precision > 0)
            add_to_vectors(d_pilot_measures[symbol.slot], symbol.pilot_precision,
                           &model.sequences(s * d_terms, 0), count, d_length, d_residual[0]);
        for (int r = 0; symbol.data_precision > 0 && r < symbol.data_terms; ++r)
            add_to_vectors(d_data_measures[symbol.slot * d_terms + r], symbol.data_precision,
                           &model.sequences(s * d_terms + r, 0), count, d_length, d_residual[0]);
    }
}

void prolate_band::apply_information(const window_model& model,
                                     vector_list& input,
                                     vector_list& output)
{
    const auto count = static_cast<int>(model.sequences.cols());
    multiply_by_diagonal(d_diagonal[0], input[0], count * d_length, output[0]);
    for (int s = 0; s < static_cast<int>(model.symbols.size()); ++s) {
        const window_model::measurement& symbol = model.symbols[s];
        if (symbol.pilot_precision <= 0)
            continue;
        const float* mean_term = &model.sequences(s * d_terms, 0);
        sum_vectors(input[0], mean_term, count, d_length, d_scratch[0]);
        view_of(*symbol.pilots).excess_gram.apply(d_scratch[0], 1, d_scratch[1]);
        add_to_vectors(d_scratch[1], symbol.pilot_precision, mean_term, count, d_length, output[0]);
    }
}

void prolate_band::iterate(const window_model& model)
{
    constexpr int most_steps = 60;
    const int length = static_cast<int>(model.sequences.cols()) * d_length;
    std::fill_n(d_weights[0], length, pack{});
    float energy = divide_by_diagonal(d_diagonal[0], d_residual[0], length, d_direction[0]);
    // The energy is the solution's error, in units of the error that the noise leaves anyway.
    const float enough = model.tolerance * static_cast<float>(d_prolates->size());
    for (int step = 0; step < most_steps && (step == 0 || energy > enough); ++step) {
        apply_information(model, d_direction, d_image);
        const float curvature = real_inner_product(d_direction[0], d_image[0], length);
        if (!(curvature > 0))
            return;
        mix_in(1, energy / curvature, d_direction[0], length, d_weights[0]);
        mix_in(1, -energy / curvature, d_image[0], length, d_residual[0]);
        const float before = std::exchange(
            energy, divide_by_diagonal(d_diagonal[0], d_residual[0], length, d_image[0]));
        mix_in(energy / before, 1, d_image[0], length, d_direction[0]);
    }
}

float prolate_band::solve(const window_model& model, varying_channel& channel)
{
    const auto count = static_cast<int>(model.sequences.cols());
    const int centre = model.centre * d_terms;
    float error = 0;
    for (int j = 0; j < count; ++j)
        error +=
            fill_diagonal(d_prolates->priors.data(), model.precisions[j], d_length, d_diagonal[j]) *
            model.sequences.col(j).segment(centre, d_terms).squaredNorm();
    gather_measurements(model);
    iterate(model);

    for (int r = 0; r < channel.terms; ++r)
        sum_vectors(d_weights[0], &model.sequences(centre + r, 0), count, d_length, d_scratch[r]);
    d_written.synthesise(d_scratch[0], channel.terms, d_moments.data(), d_carriers.data());
    for (int r = 0; r < channel.terms; ++r)
        restore_ramp(&d_carriers[r * d_written.length()], d_written_ramp.data(),
                     d_band.last - d_band.first, channel.term(r) + d_band.first);
    return error * d_written_share;
}

} // namespace gr::chanpred::kernel

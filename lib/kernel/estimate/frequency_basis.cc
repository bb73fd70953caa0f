// SPDX-License-Identifier: GPL-3.0-or-later
#include "frequency_basis.h"
#include "basis_design.h"
#include <algorithm>
#include <cstring>

namespace gr::chanpred::kernel {

namespace {

using basis_reals = frequency_basis::reals;

//! The table of functions by bin.
struct basis_rows {
    const basis_reals* table;
    int first_bin;
    int packs;

    const basis_reals* of(const observation& seen) const
    {
        return table + static_cast<ptrdiff_t>(seen.bin - first_bin) * packs;
    }
};

//! Sums both parts by halving, which stays in vector registers.
CHANPRED_INLINE gr_complex folded_sum(const pack& terms)
{
    using quarter = float __attribute__((vector_size(4 * sizeof(float))));
    quarter parts[8];
    std::memcpy(parts, &terms, sizeof parts);
    const quarter re = (parts[0] + parts[1]) + (parts[2] + parts[3]);
    const quarter im = (parts[4] + parts[5]) + (parts[6] + parts[7]);
    const quarter pairs =
        quarter{ re[0], im[0], re[1], im[1] } + quarter{ re[2], im[2], re[3], im[3] };
    return { pairs[0] + pairs[2], pairs[1] + pairs[3] };
}

CHANPRED_VECTORISED void evaluate_rows(basis_rows rows,
                                       const std::vector<observation>& at,
                                       const pack* gains,
                                       gr_complex* values)
{
    for (const auto& seen : at) {
        const auto* row = rows.of(seen);
        pack sum;
        for (int k = 0; k < rows.packs; ++k) {
            sum.re += row[k].values * gains[k].re;
            sum.im += row[k].values * gains[k].im;
        }
        *values++ = folded_sum(sum);
    }
}

CHANPRED_VECTORISED void project_rows(basis_rows rows,
                                      const std::vector<observation>& at,
                                      const gr_complex* values,
                                      pack* gains)
{
    for (int k = 0; k < rows.packs; ++k) {
        pack sum;
        for (size_t i = 0; i < at.size(); ++i) {
            const floats weighted = rows.of(at[i])[k].values * at[i].weight;
            sum.re += weighted * values[i].real();
            sum.im += weighted * values[i].imag();
        }
        gains[k] = sum;
    }
}

CHANPRED_VECTORISED void evaluate_squared_rows(basis_rows rows,
                                               const std::vector<observation>& at,
                                               const pack* powers,
                                               float* values)
{
    for (const auto& seen : at) {
        const auto* row = rows.of(seen);
        pack sum;
        for (int k = 0; k < rows.packs; ++k)
            sum.re += row[k].values * row[k].values * powers[k].re;
        *values++ = folded_sum(sum).real();
    }
}

CHANPRED_VECTORISED void project_squared_rows(basis_rows rows,
                                              const std::vector<observation>& at,
                                              const float* values,
                                              pack* powers)
{
    for (int k = 0; k < rows.packs; ++k) {
        floats sum{};
        for (size_t i = 0; i < at.size(); ++i) {
            const floats function = rows.of(at[i])[k].values;
            sum += function * function * (at[i].weight * values[i]);
        }
        powers[k].re = sum;
    }
}

//! Two packs of bins at a time, to keep four sums in flight.
CHANPRED_VECTORISED void sum_components(const basis_reals* table,
                                        int components,
                                        const gr_complex* gains,
                                        const pack* slope,
                                        int bins,
                                        gr_complex* response)
{
    for (int bin = 0; bin < bins; bin += 2 * lanes, table += 2 * components, slope += 2) {
        pack low, high;
        for (int k = 0; k < components; ++k) {
            low.re += table[k].values * gains[k].real();
            low.im += table[k].values * gains[k].imag();
            high.re += table[components + k].values * gains[k].real();
            high.im += table[components + k].values * gains[k].imag();
        }
        pack sloped[2];
        add_product(sloped[0], low, slope[0]);
        add_product(sloped[1], high, slope[1]);
        float interleaved[4 * lanes];
        for (int half = 0; half < 2; ++half)
#pragma omp simd
            for (int lane = 0; lane < lanes; ++lane) {
                interleaved[2 * (half * lanes + lane)] = sloped[half].re[lane];
                interleaved[2 * (half * lanes + lane) + 1] = sloped[half].im[lane];
            }
        void* target = response + bin;
        if (bins - bin >= 2 * lanes)
            std::memcpy(target, interleaved, sizeof interleaved);
        else
            std::memcpy(target, interleaved, (bins - bin) * sizeof(gr_complex));
    }
}

CHANPRED_VECTORISED void sum_component_variances(
    const basis_reals* table, int components, const float* variances, int bins, float* variance)
{
    for (int bin = 0; bin < bins; bin += lanes, table += components) {
        floats sum{};
        for (int k = 0; k < components; ++k)
            sum += table[k].values * variances[k] * table[k].values;
        std::memcpy(variance + bin, &sum, std::min(lanes, bins - bin) * sizeof(float));
    }
}

std::vector<pack> centre_slope(const delay_model& model, int first_bin, int packs)
{
    const double turn = -pi * (model.earliest + model.latest) / model.fft_len;
    std::vector<pack> slope(packs);
    for (int i = 0; i < packs * lanes; ++i)
        slope[i / lanes].set(i % lanes, gr_complex(std::polar(1.0, turn * (first_bin + i))));
    return slope;
}

} // namespace

frequency_basis::frequency_basis(const sub_band& band,
                                 const delay_model& model,
                                 const std::vector<int>& used_bins,
                                 const std::vector<double>& weights)
    : d_band(band)
{
    const std::vector<int> bins(
        std::lower_bound(used_bins.begin(), used_bins.end(), band.first_seen),
        std::lower_bound(used_bins.begin(), used_bins.end(), band.last_seen));
    const Eigen::MatrixXd functions = design_basis(model, bins, weights);
    d_size = static_cast<int>(functions.cols());

    const int seen = band.last_seen - band.first_seen;
    const int written_packs = (packs_for(band.last - band.first) + 1) / 2 * 2;
    d_slope = centre_slope(model, band.first_seen, packs_for(seen));
    d_written_slope = centre_slope(model, band.first, written_packs);
    d_by_bin.resize(static_cast<size_t>(seen) * packs_for(d_size));
    d_by_component.resize(static_cast<size_t>(written_packs) * d_size);
    for (Eigen::Index i = 0; i < functions.rows(); ++i) {
        const int row = bins[i] - band.first_seen, written = bins[i] - band.first;
        for (int k = 0; k < d_size; ++k) {
            const auto value = static_cast<float>(functions(i, k));
            d_by_bin[row * packs_for(d_size) + k / lanes].values[k % lanes] = value;
            if (written >= 0 && bins[i] < band.last)
                d_by_component[written / lanes * d_size + k].values[written % lanes] = value;
        }
    }
}

void frequency_basis::evaluate(const std::vector<observation>& at,
                               const pack* gains,
                               gr_complex* values) const
{
    evaluate_rows({ d_by_bin.data(), d_band.first_seen, packs_for(d_size) }, at, gains, values);
}

void frequency_basis::project(const std::vector<observation>& at,
                              const gr_complex* values,
                              pack* gains) const
{
    project_rows({ d_by_bin.data(), d_band.first_seen, packs_for(d_size) }, at, values, gains);
}

void frequency_basis::evaluate_power(const std::vector<observation>& at,
                                     const pack* powers,
                                     float* values) const
{
    evaluate_squared_rows({ d_by_bin.data(), d_band.first_seen, packs_for(d_size) }, at, powers,
                          values);
}

void frequency_basis::project_power(const std::vector<observation>& at,
                                    const float* values,
                                    pack* powers) const
{
    project_squared_rows({ d_by_bin.data(), d_band.first_seen, packs_for(d_size) }, at, values,
                         powers);
}

void frequency_basis::synthesise(const gr_complex* gains, gr_complex* response) const
{
    sum_components(d_by_component.data(), d_size, gains, d_written_slope.data(),
                   d_band.last - d_band.first, response + d_band.first);
}

void frequency_basis::synthesise_variance(const float* variances, float* variance) const
{
    sum_component_variances(d_by_component.data(), d_size, variances, d_band.last - d_band.first,
                            variance + d_band.first);
}

} // namespace gr::chanpred::kernel

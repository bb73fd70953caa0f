// SPDX-License-Identifier: GPL-3.0-or-later
#include "frequency_basis.h"
#include "basis_design.h"
#include "kernel/common/packed_matrix.h"
#include <algorithm>
#include <cstring>

namespace gr::chanpred::kernel {

namespace {

//! The table of functions by bin.
struct basis_rows {
    const pack* table;
    int first_bin;
    int packs;

    const pack* of(const observation& seen) const
    {
        return table + static_cast<ptrdiff_t>(seen.bin - first_bin) * packs;
    }
};

CHANPRED_INLINE floats squared_magnitudes(const pack& a) { return a.re * a.re + a.im * a.im; }

//! Two of these make a complex product whose four sums do not wait for each other.
CHANPRED_INLINE void add_scaled(pack& sum, const pack& a, float scale)
{
    sum.re += a.re * scale;
    sum.im += a.im * scale;
}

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
        for (int k = 0; k < rows.packs; ++k)
            add_product(sum, row[k], gains[k]);
        *values++ = folded_sum(sum);
    }
}

CHANPRED_VECTORISED void project_rows(basis_rows rows,
                                      const std::vector<observation>& at,
                                      const gr_complex* values,
                                      pack* gains)
{
    for (int k = 0; k < rows.packs; ++k) {
        pack by_real, by_imaginary;
        for (size_t i = 0; i < at.size(); ++i) {
            const pack& function = rows.of(at[i])[k];
            add_scaled(by_real, function, at[i].weight * values[i].real());
            add_scaled(by_imaginary, function, at[i].weight * values[i].imag());
        }
        gains[k] = { by_real.re + by_imaginary.im, by_imaginary.re - by_real.im };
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
            sum.re += squared_magnitudes(row[k]) * powers[k].re;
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
        for (size_t i = 0; i < at.size(); ++i)
            sum += squared_magnitudes(rows.of(at[i])[k]) * (at[i].weight * values[i]);
        powers[k].re = sum;
    }
}

CHANPRED_VECTORISED void sum_component_variances(
    const pack* table, int components, const float* variances, int bins, float* variance)
{
    for (int bin = 0; bin < bins; bin += lanes, table += components) {
        floats sum{};
        for (int k = 0; k < components; ++k)
            sum += squared_magnitudes(table[k]) * variances[k];
        std::memcpy(variance + bin, &sum, std::min(lanes, bins - bin) * sizeof(float));
    }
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
    const matrix functions = design_basis(model, bins, weights);
    d_size = static_cast<int>(functions.cols());

    const int seen = band.last_seen - band.first_seen;
    const int written_packs = packs_for(band.last - band.first);
    d_by_bin.resize(static_cast<size_t>(seen) * packs_for(d_size));
    d_by_component.resize(static_cast<size_t>(written_packs) * d_size);
    std::vector<pack> designed(static_cast<size_t>(packs_for(seen)) * d_size);
    for (Eigen::Index i = 0; i < functions.rows(); ++i) {
        const int row = bins[i] - band.first_seen;
        for (int k = 0; k < d_size; ++k)
            designed[row / lanes * d_size + k].set(row % lanes, gr_complex(functions(i, k)));
    }
    d_designed = std::make_shared<const std::vector<pack>>(std::move(designed));
    d_mix.setIdentity(d_size, d_size);
    d_shares.resize(d_size);
    d_function.resize(seen);
    tabulate();
}

void frequency_basis::tabulate()
{
    const int seen = d_band.last_seen - d_band.first_seen, packs = packs_for(d_size);
    const gr_complex* written = d_function.data() + (d_band.first - d_band.first_seen);
    for (int k = 0; k < d_size; ++k) {
        for (int from = 0; from < d_size; ++from)
            d_shares[from] = gr_complex(d_mix(from, k));
        multiply_packed(d_designed->data(), d_size, d_shares.data(), seen, d_function.data());
        for (int row = 0; row < seen; ++row)
            d_by_bin[row * packs + k / lanes].set(k % lanes, d_function[row]);
        for (int row = 0; row < d_band.last - d_band.first; ++row)
            d_by_component[row / lanes * d_size + k].set(row % lanes, written[row]);
    }
}

Eigen::VectorXd frequency_basis::energies() const
{
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(d_size);
    for (size_t row = 0; row < d_by_bin.size(); row += packs_for(d_size))
        for (int k = 0; k < d_size; ++k)
            sums[k] += std::norm(d_by_bin[row + k / lanes].get(k % lanes));
    return sums;
}

void frequency_basis::rotate(const matrix& mix)
{
    d_mix = product(d_mix, mix);
    d_rotated = true;
    tabulate();
}

bool frequency_basis::restore()
{
    if (!d_rotated)
        return false;
    d_mix.setIdentity();
    d_rotated = false;
    tabulate();
    return true;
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
    multiply_packed(d_by_component.data(), d_size, gains, d_band.last - d_band.first,
                    response + d_band.first);
}

void frequency_basis::synthesise_variance(const float* variances, float* variance) const
{
    sum_component_variances(d_by_component.data(), d_size, variances, d_band.last - d_band.first,
                            variance + d_band.first);
}

} // namespace gr::chanpred::kernel

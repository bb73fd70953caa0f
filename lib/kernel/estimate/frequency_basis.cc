// SPDX-License-Identifier: GPL-3.0-or-later
#include "frequency_basis.h"
#include "basis_design.h"
#include "kernel/common/packed_matrix.h"
#include <algorithm>
#include <cstring>

namespace gr::chanpred::kernel {

namespace {

//! A table of the functions, as [pack of components][seen bin].
template <typename Pack>
struct basis_rows {
    basis_rows(const std::vector<Pack>& values, const sub_band& band)
        : table(values.data()),
          first_bin(band.first_seen),
          bins(band.last_seen - band.first_seen)
    {}

    const Pack& of(const observation& seen, int k) const
    {
        return table[k * bins + (seen.bin - first_bin)];
    }

    const Pack* table;
    int first_bin;
    ptrdiff_t bins;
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

CHANPRED_VECTORISED void evaluate_rows(basis_rows<pack> rows,
                                       const std::vector<observation>& at,
                                       const pack* gains,
                                       int packs,
                                       gr_complex* values)
{
    for (const auto& seen : at) {
        pack sum;
        for (int k = 0; k < packs; ++k)
            add_product(sum, rows.of(seen, k), gains[k]);
        *values++ = folded_sum(sum);
    }
}

CHANPRED_VECTORISED void project_rows(basis_rows<pack> rows,
                                      const std::vector<observation>& at,
                                      const gr_complex* values,
                                      int k,
                                      pack& gains)
{
    pack by_real[2], by_imaginary[2];
    const auto add = [&](size_t i, int sum) __attribute__((always_inline))
    {
        add_scaled(by_real[sum], rows.of(at[i], k), at[i].weight * values[i].real());
        add_scaled(by_imaginary[sum], rows.of(at[i], k), at[i].weight * values[i].imag());
    };
    for (size_t i = 0; i + 1 < at.size(); i += 2) {
        add(i, 0);
        add(i + 1, 1);
    }
    if (at.size() % 2)
        add(at.size() - 1, 0);
    gains = { (by_real[0].re + by_real[1].re) + (by_imaginary[0].im + by_imaginary[1].im),
              (by_imaginary[0].re + by_imaginary[1].re) - (by_real[0].im + by_real[1].im) };
}

CHANPRED_VECTORISED void evaluate_squared_rows(basis_rows<real_pack> rows,
                                               const std::vector<observation>& at,
                                               const pack* powers,
                                               int packs,
                                               float* values)
{
    for (const auto& seen : at) {
        pack sum;
        for (int k = 0; k < packs; ++k)
            sum.re += rows.of(seen, k).values * powers[k].re;
        *values++ = folded_sum(sum).real();
    }
}

CHANPRED_VECTORISED void project_squared_rows(basis_rows<real_pack> rows,
                                              const std::vector<observation>& at,
                                              const float* values,
                                              int packs,
                                              pack* powers)
{
    constexpr int together = 4;
    for (int first = 0; first < packs; first += together) {
        floats sums[together]{};
        for (size_t i = 0; i < at.size(); ++i) {
            const float share = at[i].weight * values[i];
#pragma GCC unroll 4
            for (int k = 0; k < together; ++k)
                sums[k] += rows.of(at[i], std::min(first + k, packs - 1)).values * share;
        }
#pragma GCC unroll 4
        for (int k = 0; k < together; ++k)
            powers[std::min(first + k, packs - 1)].re = sums[k];
    }
}

CHANPRED_VECTORISED void sum_component_gains(const pack* table,
                                             ptrdiff_t packs,
                                             const std::vector<component_term<gr_complex>>& terms,
                                             const gr_complex* base,
                                             gr_complex* row)
{
    for (ptrdiff_t part = 0; part < packs; ++part) {
        pack by_real, by_imaginary;
        if (base)
            load_pack(base + part * lanes, lanes, by_real);
        for (const auto& term : terms) {
            const pack& function = table[term.component * packs + part];
            add_scaled(by_real, function, term.value.real());
            add_scaled(by_imaginary, function, term.value.imag());
        }
        store_pack({ by_real.re - by_imaginary.im, by_real.im + by_imaginary.re }, lanes,
                   row + part * lanes);
    }
}

CHANPRED_VECTORISED void sum_component_variances(const pack* table,
                                                 ptrdiff_t packs,
                                                 const std::vector<component_term<float>>& terms,
                                                 const float* base,
                                                 float* row)
{
    for (ptrdiff_t part = 0; part < packs; ++part) {
        floats sum{};
        if (base)
            std::memcpy(&sum, base + part * lanes, sizeof sum);
        for (const auto& term : terms)
            sum += squared_magnitudes(table[term.component * packs + part]) * term.value;
        std::memcpy(row + part * lanes, &sum, sizeof sum);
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
    d_by_bin.resize(static_cast<size_t>(seen) * packs_for(d_size));
    d_squares_by_bin.resize(d_by_bin.size());
    d_by_component.resize(static_cast<size_t>(packs_for(seen)) * d_size);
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
    const int seen = d_band.last_seen - d_band.first_seen, packs = packs_for(seen);
    for (int k = 0; k < d_size; ++k) {
        for (int from = 0; from < d_size; ++from)
            d_shares[from] = gr_complex(d_mix(from, k));
        multiply_packed(d_designed->data(), d_size, d_shares.data(), seen, d_function.data());
        for (int row = 0; row < seen; ++row) {
            d_by_bin[k / lanes * seen + row].set(k % lanes, d_function[row]);
            d_squares_by_bin[k / lanes * seen + row].values[k % lanes] = std::norm(d_function[row]);
            d_by_component[k * packs + row / lanes].set(row % lanes, d_function[row]);
        }
    }
}

Eigen::VectorXd frequency_basis::energies() const
{
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(d_size);
    const int seen = d_band.last_seen - d_band.first_seen;
    for (int k = 0; k < d_size; ++k)
        for (int row = 0; row < seen; ++row)
            sums[k] += d_squares_by_bin[k / lanes * seen + row].values[k % lanes];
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
                               int packs,
                               gr_complex* values) const
{
    evaluate_rows({ d_by_bin, d_band }, at, gains, packs, values);
}

void frequency_basis::project(const std::vector<observation>& at,
                              const gr_complex* values,
                              int first_pack,
                              int last_pack,
                              pack* gains) const
{
    for (int k = first_pack; k < last_pack; ++k)
        project_rows({ d_by_bin, d_band }, at, values, k, gains[k]);
}

void frequency_basis::evaluate_power(const std::vector<observation>& at,
                                     const pack* powers,
                                     float* values) const
{
    evaluate_squared_rows({ d_squares_by_bin, d_band }, at, powers, packs_for(d_size), values);
}

void frequency_basis::project_power(const std::vector<observation>& at,
                                    const float* values,
                                    pack* powers) const
{
    project_squared_rows({ d_squares_by_bin, d_band }, at, values, packs_for(d_size), powers);
}

void frequency_basis::synthesise(const std::vector<component_term<gr_complex>>& gains,
                                 const gr_complex* base,
                                 gr_complex* row) const
{
    sum_component_gains(d_by_component.data(), row_size() / lanes, gains, base, row);
}

void frequency_basis::synthesise(const std::vector<component_term<float>>& variances,
                                 const float* base,
                                 float* row) const
{
    sum_component_variances(d_by_component.data(), row_size() / lanes, variances, base, row);
}

} // namespace gr::chanpred::kernel

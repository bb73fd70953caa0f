// SPDX-License-Identifier: GPL-3.0-or-later
#include "local_mmse.h"
#include "kernel/common/simd.h"
#include <cstring>
#include <gnuradio/chanpred/kernel/constellation.h>

namespace gr::chanpred::kernel {
namespace {

using mmse_rows = local_mmse::workspace;
constexpr int mmse_reach = local_mmse::reach;
constexpr int mmse_width = mmse_rows::width;

using loose_floats = float __attribute__((vector_size(sizeof(floats)), aligned(4), may_alias));

CHANPRED_INLINE loose_floats& lanes_at(float* first)
{
    return *reinterpret_cast<loose_floats*>(first);
}

CHANPRED_INLINE pack pack_at(mmse_rows& work, int real_row, int imaginary_row, int carrier)
{
    return { lanes_at(work.row(real_row) + carrier), lanes_at(work.row(imaginary_row) + carrier) };
}

CHANPRED_INLINE pack gain_at(mmse_rows& work, int offset_index, int carrier)
{
    return pack_at(work, mmse_rows::gain_re + offset_index, mmse_rows::gain_im + offset_index,
                   carrier);
}

CHANPRED_VECTORISED void part_values(const gr_complex* values, int count, float* re, float* im)
{
    const auto* parts = reinterpret_cast<const float*>(values);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        re[i] = parts[2 * i];
        im[i] = parts[2 * i + 1];
    }
}

//! Adds the term that is in the residual rows to the gains.
CHANPRED_VECTORISED void add_moving_term(mmse_rows& work, int term)
{
    const std::array<gr_complex, mmse_width> leakage = work.leakage[term];
    for (int k = 0; k < work.carriers; k += lanes) {
        const pack value = pack_at(work, mmse_rows::residual_re, mmse_rows::residual_im, k);
        floats power = value.re * value.re + value.im * value.im;
        if (term > 1)
            power += lanes_at(work.row(mmse_rows::moving_power) + k);
        lanes_at(work.row(mmse_rows::moving_power) + k) = power;
        for (int i = 0; i < mmse_width; ++i) {
            if (i == mmse_reach)
                continue;
            pack sum = term > 1 ? gain_at(work, i, k) : pack{};
            add_product(sum, value, leakage[i]);
            lanes_at(work.row(mmse_rows::gain_re + i) + k) = sum.re;
            lanes_at(work.row(mmse_rows::gain_im + i) + k) = sum.im;
        }
    }
}

CHANPRED_VECTORISED float find_ici_power(mmse_rows& work)
{
    const float* power = work.row(mmse_rows::moving_power);
    const float* prior_variance = work.row(mmse_rows::prior_variance);
    float* product = work.row(mmse_rows::ici_power);
    const int count = work.carriers;
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < count; ++k) {
        product[k] = power[k] * prior_variance[k];
        sum += product[k];
    }
    return sum / static_cast<float>(count);
}

CHANPRED_VECTORISED void find_covariances(mmse_rows& work, float floor)
{
    for (int m = 0; m < work.carriers; m += lanes) {
        std::array<pack, mmse_width> sums{};
        sums[0].re += floor;
        float* far = work.row(mmse_rows::ici_power) + m;
#pragma GCC unroll 8
        for (int d = mmse_reach + 1; d <= local_mmse::far_reach; ++d)
            sums[0].re += work.far_leakage[d] * (lanes_at(far - d) + lanes_at(far + d));
#pragma GCC unroll 8
        for (int i = 0; i < mmse_width; ++i) {
            const int sender = m + mmse_reach - i;
            const floats prior_variance = lanes_at(work.row(mmse_rows::prior_variance) + sender);
            pack weighted = gain_at(work, i, sender);
            weighted.re *= prior_variance;
            weighted.im *= prior_variance;
#pragma GCC unroll 8
            for (int j = i; j < mmse_width; ++j)
                add_conjugate_product(sums[j - i], gain_at(work, j, sender), weighted);
        }
#pragma GCC unroll 8
        for (int i = 0; i < mmse_width; ++i) {
            lanes_at(work.row(mmse_rows::covariance_re + i) + m) = sums[i].re;
            lanes_at(work.row(mmse_rows::covariance_im + i) + m) = sums[i].im;
        }
    }
}

// Whitens each carrier's window by elimination, and applies the matched filter to what is left.
CHANPRED_VECTORISED void solve_windows(mmse_rows& work, float floor)
{
    const floats zero{};
    for (int k = 0; k < work.carriers; k += lanes) {
        pack covariance[mmse_width][mmse_width];
        pack gain[mmse_width];
        pack seen[mmse_width];
#pragma GCC unroll 8
        for (int i = 0; i < mmse_width; ++i) {
            const int m = k - mmse_reach + i;
            gain[i] = gain_at(work, i, k);
            seen[i] = pack_at(work, mmse_rows::residual_re, mmse_rows::residual_im, m);
#pragma GCC unroll 8
            for (int j = i; j < mmse_width; ++j)
                covariance[i][j] = pack_at(work, mmse_rows::covariance_re + j - i,
                                           mmse_rows::covariance_im + j - i, m);
        }
        // A residual larger than the priors explain means wrong decisions or a poor estimate here.
        floats surplus{};
#pragma GCC unroll 8
        for (int i = 0; i < mmse_width; ++i)
            surplus +=
                seen[i].re * seen[i].re + seen[i].im * seen[i].im - 1.2F * covariance[i][i].re;
        surplus = surplus > 0 ? surplus * 0.5F : zero;
#pragma GCC unroll 8
        for (int i = 0; i < mmse_width; ++i)
            covariance[i][i].re += surplus;

        floats energy{};
        pack matched;
#pragma GCC unroll 8
        for (int i = 0; i < mmse_width; ++i) {
            const floats pivot = covariance[i][i].re;
            const floats inverse = 1 / (pivot > floor ? pivot : zero + floor);
            const pack whitened{ gain[i].re * inverse, gain[i].im * inverse };
            energy += whitened.re * gain[i].re + whitened.im * gain[i].im;
            add_conjugate_product(matched, whitened, seen[i]);
#pragma GCC unroll 8
            for (int j = i + 1; j < mmse_width; ++j) {
                const pack factor{ -covariance[i][j].re * inverse, -covariance[i][j].im * inverse };
                add_conjugate_product(gain[j], factor, gain[i]);
                add_conjugate_product(seen[j], factor, seen[i]);
#pragma GCC unroll 8
                for (int n = j; n < mmse_width; ++n)
                    add_conjugate_product(covariance[j][n], factor, covariance[i][n]);
            }
        }
        const floats total = energy > 1e-20F ? 1 / energy : zero;
        const floats error = total - lanes_at(work.row(mmse_rows::prior_variance) + k);
        const floats least = 1e-6F * total;
        lanes_at(work.row(mmse_rows::step_re) + k) = matched.re * total;
        lanes_at(work.row(mmse_rows::step_im) + k) = matched.im * total;
        lanes_at(work.row(mmse_rows::error) + k) = energy > 1e-20F
                                                       ? (error > least ? error : least)
                                                       : zero + constellation::unknown_variance;
    }
}

CHANPRED_VECTORISED void
add_steps(const gr_complex* means, const float* re, const float* im, int count, gr_complex* sums)
{
    const auto* from = reinterpret_cast<const float*>(means);
    auto* to = reinterpret_cast<float*>(sums);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        to[2 * i] = from[2 * i] + re[i];
        to[2 * i + 1] = from[2 * i + 1] + im[i];
    }
}

} // namespace

void local_mmse::workspace::wrap(int name)
{
    float* first = row(name);
    const int needed = name == ici_power ? far_reach : reach;
    for (int i = 0; i < needed; ++i) {
        first[carriers + i] = first[i];
        first[-1 - i] = first[carriers - 1 - i];
    }
}

local_mmse::local_mmse(int fft_len, int terms, const ici_operator& mixing)
{
    d_work.carriers = fft_len;
    // An odd number of cache lines, or the rows of a large FFT would all share cache sets.
    d_work.stride = ((packs_for(fft_len) + 2) | 1) * lanes;
    d_work.values.resize(static_cast<size_t>(d_work.stride) * workspace::row_count);
    d_work.leakage.resize(terms);
    if (terms == 1)
        return;
    for (int r = 1; r < terms; ++r)
        for (int i = 0; i < workspace::width; ++i)
            d_work.leakage[r][i] =
                2 * std::abs(i - reach) < fft_len ? mixing.leakage(r, i - reach) : 0.0F;
    d_work.remote_leakage = 1;
    for (int d = 1; d <= far_reach && 2 * d < fft_len; ++d) {
        d_work.far_leakage[d] = std::norm(mixing.leakage(1, d));
        d_work.remote_leakage -= 2 * d_work.far_leakage[d];
    }
}

void local_mmse::set_channel(const varying_channel& channel)
{
    part_values(channel.term(0), d_work.carriers, d_work.row(workspace::gain_re + reach),
                d_work.row(workspace::gain_im + reach));
    for (int r = 1; r < channel.terms; ++r) {
        part_values(channel.term(r), d_work.carriers, d_work.row(workspace::residual_re),
                    d_work.row(workspace::residual_im));
        add_moving_term(d_work, r);
    }
    for (int name = workspace::gain_re; name < workspace::covariance_re; ++name)
        d_work.wrap(name);
}

void local_mmse::equalize(const gr_complex* means,
                          const float* variances,
                          const gr_complex* residual,
                          float noise,
                          gr_complex* estimates,
                          float* error_variances)
{
    const int count = d_work.carriers;
    std::copy_n(variances, count, d_work.row(workspace::prior_variance));
    part_values(residual, count, d_work.row(workspace::residual_re),
                d_work.row(workspace::residual_im));
    const float remote = std::max(d_work.remote_leakage, 0.0F) * find_ici_power(d_work);
    for (const int name : { workspace::prior_variance, workspace::ici_power, workspace::residual_re,
                            workspace::residual_im })
        d_work.wrap(name);
    find_covariances(d_work, noise + remote);
    for (int name = workspace::covariance_re; name < workspace::moving_power; ++name)
        d_work.wrap(name);
    solve_windows(d_work, noise);
    add_steps(means, d_work.row(workspace::step_re), d_work.row(workspace::step_im), count,
              estimates);
    std::copy_n(d_work.row(workspace::error), count, error_variances);
}

} // namespace gr::chanpred::kernel

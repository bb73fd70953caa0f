// SPDX-License-Identifier: GPL-3.0-or-later
#include "local_mmse.h"
#include "kernel/common/packed_matrix.h"
#include <cstring>
#include <gnuradio/chanpred/kernel/constellation.h>

namespace gr::chanpred::kernel {
namespace {

using mmse_rows = local_mmse::workspace;
constexpr int mmse_reach = local_mmse::reach;
constexpr int mmse_width = mmse_rows::width;
//! The residual's power may be this many times what a carrier's own variance explains.
constexpr float own_allowance = 1.6F;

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

CHANPRED_INLINE void
put_pack(mmse_rows& work, int real_row, int imaginary_row, int carrier, const pack& value)
{
    lanes_at(work.row(real_row) + carrier) = value.re;
    lanes_at(work.row(imaginary_row) + carrier) = value.im;
}

//! The arrays of one local_mmse::equalize().
struct mmse_call {
    const gr_complex* means;
    const float* variances;
    const gr_complex* residual;
    gr_complex* estimates;
    float* errors;
};

CHANPRED_INLINE void
write_estimates(const mmse_call& call, int first, int count, const pack& step, const floats& error)
{
    pack mean;
    load_pack(call.means + first, count, mean);
    store_pack({ mean.re + step.re, mean.im + step.im }, count, call.estimates + first);
    if (count >= lanes)
        lanes_at(call.errors + first) = error;
    else
        for (int lane = 0; lane < count; ++lane)
            call.errors[first + lane] = error[lane];
}

CHANPRED_VECTORISED void find_gains(mmse_rows& work, const varying_channel& channel)
{
    for (int k = 0; k < work.carriers; k += lanes) {
        pack gains[mmse_width];
        floats power{};
        load_pack(channel.term(0) + k, work.carriers - k, gains[mmse_reach]);
        for (int r = 1; r < channel.terms; ++r) {
            pack value;
            load_pack(channel.term(r) + k, work.carriers - k, value);
            power += value.re * value.re + value.im * value.im;
#pragma GCC unroll 8
            for (int i = 0; i < mmse_width; ++i)
                if (i != mmse_reach)
                    add_product(gains[i], value, work.leakage[r][i]);
        }
        lanes_at(work.row(mmse_rows::moving_power) + k) = power;
#pragma GCC unroll 8
        for (int i = 0; i < mmse_width; ++i)
            put_pack(work, mmse_rows::gain_re + i, mmse_rows::gain_im + i, k, gains[i]);
    }
}

//! Returns the mean power that leaks from a carrier.
CHANPRED_VECTORISED float take_priors(mmse_rows& work, const mmse_call& call)
{
    floats sum{};
    for (int k = 0; k < work.carriers; k += lanes) {
        const int count = work.carriers - k;
        pack residual;
        load_pack(call.residual + k, count, residual);
        put_pack(work, mmse_rows::residual_re, mmse_rows::residual_im, k, residual);
        float* variance = work.row(mmse_rows::prior_variance) + k;
        if (count >= lanes)
            std::memcpy(variance, call.variances + k, sizeof(floats));
        else
            std::fill(std::copy_n(call.variances + k, count, variance), variance + lanes, 0);
        const floats leaking = lanes_at(variance) * lanes_at(work.row(mmse_rows::moving_power) + k);
        lanes_at(work.row(mmse_rows::ici_power) + k) = leaking;
        sum += leaking;
    }
    return lane_sum(sum) / static_cast<float>(work.carriers);
}

//! Marks the packs in which a window would gain on one tap, for any carrier.
CHANPRED_VECTORISED void find_disturbance(mmse_rows& work, float floor, float harmless_error)
{
    const floats zero{};
    for (int k = 0; k < work.carriers; k += lanes) {
        float* leaking = work.row(mmse_rows::ici_power) + k;
        floats leaked{};
#pragma GCC unroll 8
        for (int d = 1; d <= local_mmse::far_reach; ++d)
            leaked += work.far_leakage[d] * (lanes_at(leaking - d) + lanes_at(leaking + d));
        const pack gain = gain_at(work, mmse_reach, k);
        const pack seen = pack_at(work, mmse_rows::residual_re, mmse_rows::residual_im, k);
        const floats power = gain.re * gain.re + gain.im * gain.im;
        const floats disturbance = floor + leaked;
        const floats own = power * lanes_at(work.row(mmse_rows::prior_variance) + k);
        lanes_at(work.row(mmse_rows::disturbance) + k) = disturbance;
        lanes_at(work.row(mmse_rows::excess) + k) =
            seen.re * seen.re + seen.im * seen.im - 1.2F * disturbance - own_allowance * own;

        // A window removes what leaked in, and gathers what leaked out.
        const floats moving = lanes_at(work.row(mmse_rows::moving_power) + k);
        const floats gained = leaked * power + moving * disturbance - 0.15F * disturbance * power;
        const floats harm = disturbance - harmless_error * power;
        const floats need = gained < harm ? gained : harm;
        work.needs_window[k / lanes] = static_cast<char>(lane_sum(need > 0 ? need : zero) > 0);
    }
}

CHANPRED_INLINE void find_surplus(mmse_rows& work, int k, floats& surplus)
{
    // A residual larger than the priors explain means wrong decisions or a poor estimate here.
    floats sum{};
#pragma GCC unroll 8
    for (int d = -mmse_reach; d <= mmse_reach; ++d)
        sum += lanes_at(work.row(mmse_rows::excess) + k + d);
    surplus = sum > 0 ? sum * 0.5F : floats{};
}

CHANPRED_VECTORISED void solve_taps(mmse_rows& work, const mmse_call& call, int first, int last)
{
    const floats zero{};
    for (int k = first; k < last; k += lanes) {
        const pack gain = gain_at(work, mmse_reach, k);
        pack matched;
        add_conjugate_product(matched, gain,
                              pack_at(work, mmse_rows::residual_re, mmse_rows::residual_im, k));
        floats disturbance;
        find_surplus(work, k, disturbance);
        disturbance += lanes_at(work.row(mmse_rows::disturbance) + k);
        const floats power = gain.re * gain.re + gain.im * gain.im;
        const floats least = 1e-20F * disturbance;
        const floats inverse = power > least ? 1 / power : zero;
        write_estimates(call, k, work.carriers - k, { matched.re * inverse, matched.im * inverse },
                        power > least ? disturbance * inverse
                                      : zero + constellation::unknown_variance);
    }
}

//! Of the received carriers that the windows of [first, last) hold. The rows start at the lowest.
CHANPRED_VECTORISED void find_covariances(mmse_rows& work, float floor, int first, int last)
{
    const int lowest = first - mmse_reach;
    for (int m = lowest; m < last + mmse_reach; m += lanes) {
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
        for (int i = 0; i < mmse_width; ++i)
            put_pack(work, mmse_rows::covariance_re + i, mmse_rows::covariance_im + i, m - lowest,
                     sums[i]);
    }
}

// Whitens each carrier's window by elimination, and applies the matched filter to what is left.
CHANPRED_VECTORISED void
solve_windows(mmse_rows& work, const mmse_call& call, float floor, int first, int last)
{
    const floats zero{};
    for (int k = first; k < last; k += lanes) {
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
                                           mmse_rows::covariance_im + j - i, k - first + i);
        }
        floats surplus;
        find_surplus(work, k, surplus);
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
        write_estimates(call, k, work.carriers - k, { matched.re * total, matched.im * total },
                        energy > 1e-20F ? (error > least ? error : least)
                                        : zero + constellation::unknown_variance);
    }
}

} // namespace

void local_mmse::workspace::wrap(int name)
{
    float* first = row(name);
    const int needed = reach + (name == ici_power ? far_reach : reach);
    for (int i = 0; i < needed; ++i) {
        first[carriers + i] = first[i];
        first[-1 - i] = first[carriers - 1 - i];
    }
}

local_mmse::local_mmse(int fft_len, int terms, const ici_operator& mixing)
{
    d_work.carriers = fft_len;
    // An odd number of cache lines, or the rows of a large FFT would all share cache sets.
    d_work.stride = ((packs_for(fft_len) + 3) | 1) * lanes;
    d_work.values.resize(static_cast<size_t>(d_work.stride) * workspace::row_count / (2 * lanes) +
                         1);
    d_work.needs_window.resize(packs_for(fft_len));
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
    find_gains(d_work, channel);
    for (int name = workspace::gain_re; name < workspace::covariance_re; ++name)
        d_work.wrap(name);
}

void local_mmse::equalize(const gr_complex* means,
                          const float* variances,
                          const gr_complex* residual,
                          float noise,
                          gr_complex* estimates,
                          float* error_variances,
                          float harmless_error)
{
    const mmse_call call{ means, variances, residual, estimates, error_variances };
    const float floor = noise + std::max(d_work.remote_leakage, 0.0F) * take_priors(d_work, call);
    for (const int name : { workspace::prior_variance, workspace::ici_power, workspace::residual_re,
                            workspace::residual_im })
        d_work.wrap(name);
    find_disturbance(d_work, floor, harmless_error);
    d_work.wrap(workspace::excess);

    constexpr int longest_stretch = 16; // packs, whose covariances stay in the nearest cache
    const std::vector<char>& needs = d_work.needs_window;
    const int packs = packs_for(d_work.carriers);
    for (int first = 0, last = 0; first < packs; first = last) {
        while (last < std::min(packs, first + longest_stretch) && needs[last] == needs[first])
            ++last;
        if (needs[first]) {
            find_covariances(d_work, floor, first * lanes, last * lanes);
            solve_windows(d_work, call, noise, first * lanes, last * lanes);
        } else
            solve_taps(d_work, call, first * lanes, last * lanes);
    }
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "jump_gate.h"
#include "kernel/common/packed_matrix.h"

namespace gr::chanpred::kernel {
namespace {

CHANPRED_VECTORISED row_misfit
tap_misfit(const gr_complex* gains,
           const std::array<const gr_complex*, jump_gate::taps>& past,
           const std::array<gr_complex, jump_gate::taps>& weights,
           int columns)
{
    floats error{};
    floats peak{};
    floats power{};
    pack cross;
    for (int first = 0; first < columns; first += lanes) {
        pack expected;
        pack loaded;
#pragma GCC unroll 3
        for (int i = 0; i < jump_gate::taps; ++i) {
            load_pack(past[i] + first, columns - first, loaded);
            add_product(expected, loaded, weights[i]);
        }
        load_pack(gains + first, columns - first, loaded);
        const pack miss{ loaded.re - expected.re, loaded.im - expected.im };
        const floats square = miss.re * miss.re + miss.im * miss.im;
        error += square;
        peak = square > peak ? square : peak;
        power += expected.re * expected.re + expected.im * expected.im;
        add_conjugate_product(cross, expected, miss);
    }
    float highest = 0;
#pragma omp simd reduction(max : highest)
    for (int lane = 0; lane < lanes; ++lane)
        highest = std::max(highest, peak[lane]);
    return { lane_sum(error),
             lane_sum(power),
             { lane_sum(cross.re), lane_sum(cross.im) },
             columns,
             highest };
}

} // namespace

bool jump_gate::suspects(const gr_complex* gains, const row_history& before)
{
    const row_misfit raw = tap_misfit(gains, { before[0].gains, before[1].gains, before[2].gains },
                                      d_weights, static_cast<int>(before.columns()));
    const row_misfit found = d_limits.detrended(raw);
    const bool suspect = d_limits.jumps(found, 0.7);
    if (d_rows < 1024 || d_rows % 5 < 2)
        d_limits.learn(found);
    if (!suspect)
        d_limits.follow_trend(raw);
    return suspect;
}

void jump_gate::learn(const row_history& rows)
{
    const bool young = ++d_rows <= 64;
    constexpr size_t prime_stride = 7919;
    for (size_t n = 0; n < (young ? std::min<size_t>(rows.columns(), 4) : d_rows % 2); ++n) {
        d_column = (d_column + prime_stride) % rows.columns();
        const std::array<gr_complex, taps + 1> sample{ rows[1].gains[d_column],
                                                       rows[2].gains[d_column],
                                                       rows[3].gains[d_column],
                                                       rows[0].gains[d_column] };
        d_fit.discount(1 - 1.0 / 256);
        d_fit.add(sample.data(), 1);
    }
    if (d_rows % (young ? 8 : 64) != 0 || d_fit.sample_count() < 15 || !d_fit.factorise())
        return;
    const auto fitted = d_fit.weights(taps);
    for (int i = 0; i < taps; ++i)
        d_weights[i] = gr_complex(fitted(i, 0));
}

} // namespace gr::chanpred::kernel

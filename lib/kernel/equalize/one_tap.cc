// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/common/simd.h"
#include "noise_tracker.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/one_tap.h>

namespace gr::chanpred::kernel {
namespace {

//! Turns `known` from the response's variance into the symbol's. Unusable carriers get gain 0.
CHANPRED_VECTORISED void divide_carriers(const gr_complex* received,
                                         const gr_complex* response,
                                         const float* used,
                                         float power,
                                         int count,
                                         gr_complex* equalized,
                                         float* gains,
                                         float* known)
{
    const auto* y = reinterpret_cast<const float*>(received);
    const auto* h = reinterpret_cast<const float*>(response);
    auto* z = reinterpret_cast<float*>(equalized);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float yr = y[2 * i], yi = y[2 * i + 1], hr = h[2 * i], hi = h[2 * i + 1];
        const float gain = 1 / (hr * hr + hi * hi);
        const float re = (yr * hr + yi * hi) * gain, im = (yi * hr - yr * hi) * gain;
        const float size = re * re + im * im, variance = known[i] * gain * power;
        const bool usable = (used[i] > 0) & (size > 0) & (size < 1e30F) & (variance >= 0) &
                            (variance < constellation::unknown_variance);
        z[2 * i] = usable ? re : 0;
        z[2 * i + 1] = usable ? im : 0;
        gains[i] = usable ? gain : 0;
        known[i] = usable ? variance : 0;
    }
}

CHANPRED_VECTORISED void carrier_variances(
    const float* gains, const float* known, const float* used, float noise, int count, float* out)
{
    constexpr float unknown = constellation::unknown_variance;
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float from_noise = noise * gains[i], variance = from_noise + known[i];
        out[i] = used[i] * (((from_noise > 0) & (variance < unknown)) ? variance : unknown);
    }
}

} // namespace

struct one_tap::state {
    ofdm_grid grid;
    constellation points;
    noise_tracker tracker{ points };
    int length = grid.fft_len();
    std::vector<float> used = std::vector<float>(length);
    std::vector<float> gains = used, known = used, variances = used, data_variances = used;
    size_t next_cell = 0;

    void learn_noise(const std::vector<int>& bins, const gr_complex* equalized);
    void write_llrs(const std::vector<int>& bins,
                    const gr_complex* equalized,
                    const float* variance,
                    float* llrs);
};

void one_tap::state::write_llrs(const std::vector<int>& bins,
                                const gr_complex* equalized,
                                const float* variance,
                                float* llrs)
{
    std::fill(data_variances.begin(), data_variances.end(), constellation::unknown_variance);
    for (const int bin : bins)
        data_variances[bin] = variance[bin];
    points.llrs(equalized, data_variances.data(), length, llrs);
}

void one_tap::state::learn_noise(const std::vector<int>& bins, const gr_complex* equalized)
{
    // A sample of a wide symbol is plenty. It is spread over the band and moves with each symbol.
    const size_t stride =
        tracker.starting() ? 1 + bins.size() / 512 : std::clamp<size_t>(bins.size() / 64, 1, 16);
    for (size_t i = next_cell % stride; i < bins.size(); i += stride)
        if (const int bin = bins[i]; gains[bin] > 0)
            tracker.add(equalized[bin], gains[bin], known[bin]);
    ++next_cell;
    tracker.end_symbol();
}

one_tap::one_tap(const ofdm_grid& grid, const constellation& points)
    : d_state(new state{ grid, points })
{
    for (const int bin : grid.used_bins())
        d_state->used[bin] = 1;
}

one_tap::~one_tap() = default;
double one_tap::noise_variance() const { return d_state->tracker.noise(); }

void one_tap::reset()
{
    d_state->tracker.reset();
    d_state->next_cell = 0;
}

void one_tap::equalize(uint64_t symbol,
                       const gr_complex* received,
                       const gr_complex* response,
                       const float* response_variance,
                       gr_complex* equalized,
                       float* variance,
                       float* llrs)
{
    state& s = *d_state;
    const flush_denormals flushing;
    if (response_variance)
        std::copy_n(response_variance, s.length, s.known.begin());
    else
        std::fill(s.known.begin(), s.known.end(), 0.F);
    divide_carriers(received, response, s.used.data(), s.points.power(), s.length, equalized,
                    s.gains.data(), s.known.data());
    const auto& bins = s.grid.data_bins(symbol);
    s.learn_noise(bins, equalized);

    if (!variance)
        variance = s.variances.data();
    carrier_variances(s.gains.data(), s.known.data(), s.used.data(),
                      static_cast<float>(s.tracker.noise()), s.length, variance);
    if (llrs)
        s.write_llrs(bins, equalized, variance, llrs);
}

void one_tap::demap(uint64_t symbol, const gr_complex* equalized, float* variance, float* llrs)
{
    state& s = *d_state;
    const flush_denormals flushing;
    for (int bin = 0; bin < s.length; ++bin)
        variance[bin] *= s.used[bin];
    if (llrs)
        s.write_llrs(s.grid.data_bins(symbol), equalized, variance, llrs);
}

} // namespace gr::chanpred::kernel

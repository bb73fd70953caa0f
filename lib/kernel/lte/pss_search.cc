// SPDX-License-Identifier: GPL-3.0-or-later
#include "pss_search.h"
#include "kernel/common/simd.h"
#include "lte_signals.h"
#include <algorithm>
#include <gnuradio/fft/fft.h>
#include <volk/volk.h>

namespace gr::chanpred::kernel::lte {
namespace {

constexpr int pss_block = 2048;
constexpr int pss_hop = pss_block - base_fft_len;
constexpr int pss_period = frame_samples / 2;

std::vector<gr_complex> pss_spectrum(int sector, gr::fft::fft_complex_fwd& fft)
{
    const auto values = pss(sector);
    std::fill_n(fft.get_inbuf(), pss_block, 0);
    for (int n = 0; n < base_fft_len; ++n)
        for (int i = 0; i < sync_carriers; ++i) {
            const int carrier = sync_bin(i) - base_fft_len / 2;
            fft.get_inbuf()[n] +=
                values[i] * gr_complex(std::polar(1e-3, 2 * pi * carrier * n / base_fft_len));
        }
    fft.execute();
    return { fft.get_outbuf(), fft.get_outbuf() + pss_block };
}

//! 1 / the energy of the symbol that starts at each place, so that bursts gain nothing by power.
std::vector<float> inverse_energies(const std::vector<gr_complex>& samples, size_t count)
{
    std::vector<double> sums(samples.size() + 1);
    for (size_t n = 0; n < samples.size(); ++n)
        sums[n + 1] = sums[n] + std::norm(complex128(samples[n]));
    const double least =
        0.01 * base_fft_len * sums.back() / static_cast<double>(samples.size()) + 1e-30;
    std::vector<float> inverses(count);
    for (size_t n = 0; n < count; ++n)
        inverses[n] = static_cast<float>(1 / (sums[n + base_fft_len] - sums[n] + least));
    return inverses;
}

//! Adds up the half frames of \p powers, as a clock with this error spaces them.
void fold_half_frames(const std::vector<float>& powers, double clock_error, float* folded)
{
    std::fill_n(folded, pss_period, 0);
    const auto size = static_cast<int>(powers.size());
    for (int half = 0;; ++half) {
        const auto first = static_cast<int>(std::lround(half * pss_period * (1 + clock_error)));
        if (first >= size)
            return;
        volk_32f_x2_add_32f(folded, folded, &powers[first], std::min(pss_period, size - first));
    }
}

CHANPRED_VECTORISED float highest_fold(const float* folded)
{
    float highest = 0;
#pragma omp simd reduction(max : highest)
    for (int n = 0; n < pss_period; ++n)
        highest = folded[n] > highest ? folded[n] : highest;
    return highest;
}

} // namespace

std::vector<pss_peak> find_pss(const std::vector<gr_complex>& samples,
                               int sector,
                               interval frequencies,
                               interval clock_errors)
{
    gr::fft::fft_complex_fwd forward(pss_block);
    gr::fft::fft_complex_rev reverse(pss_block);
    const std::vector<gr_complex> wanted = pss_spectrum(sector, forward);
    const size_t blocks = (samples.size() - base_fft_len) / pss_hop;
    std::vector<gr_complex> spectra;
    for (size_t block = 0; block < blocks; ++block) {
        std::copy_n(&samples[block * pss_hop], pss_block, forward.get_inbuf());
        forward.execute();
        spectra.insert(spectra.end(), forward.get_outbuf(), forward.get_outbuf() + pss_block);
    }
    const std::vector<float> weights = inverse_energies(samples, blocks * pss_hop);

    // A third of a carrier per step loses under 0.4 dB.
    constexpr int bins_per_step = 5;
    const auto centre = static_cast<int>(std::lround(frequencies.centre * pss_block));
    const int reach =
        bins_per_step * static_cast<int>(std::ceil(frequencies.reach * pss_block / bins_per_step));
    // Between two clock errors, the first and the last PSS are at most 0.8 samples out.
    const double clock_step = 3.2 / static_cast<double>(samples.size());
    const auto clock_steps = static_cast<int>(std::lround(clock_errors.reach / clock_step));

    std::vector<pss_peak> peaks;
    std::vector<gr_complex> shifted(pss_block);
    std::vector<float> powers(weights.size());
    std::vector<float> folded(pss_period);
    for (int shift = centre - reach; shift <= centre + reach; shift += bins_per_step) {
        std::rotate_copy(wanted.begin(),
                         wanted.begin() + (pss_block - shift % pss_block) % pss_block, wanted.end(),
                         shifted.begin());
        for (size_t block = 0; block < blocks; ++block) {
            float* part = &powers[block * pss_hop];
            volk_32fc_x2_multiply_conjugate_32fc(reverse.get_inbuf(), &spectra[block * pss_block],
                                                 shifted.data(), pss_block);
            reverse.execute();
            volk_32fc_magnitude_squared_32f(part, reverse.get_outbuf(), pss_hop);
            volk_32f_x2_multiply_32f(part, part, &weights[block * pss_hop], pss_hop);
        }
        // All cells are received with one clock, so the best peak chooses it for the others.
        double clock_error = clock_errors.centre;
        float best = 0;
        for (int index = -clock_steps; index <= clock_steps; ++index) {
            const double tried = clock_errors.centre + index * clock_step;
            fold_half_frames(powers, tried, folded.data());
            if (const float highest = highest_fold(folded.data()); highest > best) {
                best = highest;
                clock_error = tried;
            }
        }
        fold_half_frames(powers, clock_error, folded.data());
        for (int rank = 0; rank < 3; ++rank) {
            const auto place =
                static_cast<int>(std::max_element(folded.begin(), folded.end()) - folded.begin());
            peaks.push_back({ sector, place, static_cast<double>(shift) / pss_block, clock_error,
                              folded[place] });
            for (int near = -4; near <= 4; ++near)
                folded[(place + near + pss_period) % pss_period] = 0;
        }
    }
    std::stable_sort(peaks.begin(), peaks.end(),
                     [](const pss_peak& a, const pss_peak& b) { return a.strength > b.strength; });
    // A PSS has side peaks whole carriers away that are nearly as strong, so many must be tried.
    peaks.resize(std::min<size_t>(peaks.size(), 48));
    return peaks;
}

} // namespace gr::chanpred::kernel::lte

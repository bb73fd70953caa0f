// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise_meter.h"
#include "kernel/predict/shared/shrinkage.h"
#include <numeric>

namespace gr::chanpred::kernel {
namespace {

constexpr uint64_t frames_averaged = 24;

//! The mean of exponential values, which a few lines among them do not raise.
CHANPRED_VECTORISED float trimmed_mean(const float* powers, int count)
{
    constexpr float cut = 5;
    constexpr float kept_mean = 0.96F; // of such values below the cut
    float mean = 1e30F;
    for (int pass = 0; pass < 4; ++pass) {
        float sum = 0;
        float kept = 1e-9F;
#pragma omp simd reduction(+ : sum, kept)
        for (int i = 0; i < count; ++i) {
            sum += powers[i] <= cut * mean ? powers[i] : 0;
            kept += powers[i] <= cut * mean ? 1.0F : 0.0F;
        }
        mean = sum / (kept * kept_mean);
    }
    return mean;
}

} // namespace

noise_meter::noise_meter(size_t columns)
    : d_turns(std::min<size_t>(packs_for(static_cast<int>(columns)), 16)),
      d_watched((columns + d_turns - 1) / d_turns),
      d_frame(frame * d_watched),
      d_measured(columns, 1),
      d_shares(columns, 1)
{}

void noise_meter::add(const gr_complex* gains, const doppler_spectrum& spectrum)
{
    if (d_shares.size() == 1)
        return;
    gr_complex* kept = &d_frame[d_rows * d_watched];
    for (size_t k = d_frames % d_turns; k < d_shares.size(); k += d_turns)
        *kept++ = gains[k];
    if (++d_rows < frame)
        return;
    d_rows = 0;
    measure(spectrum);
    ++d_frames;
    pool(spectrum);
}

void noise_meter::measure(const doppler_spectrum& spectrum)
{
    if (!d_fft)
        d_fft.emplace(frame);
    const std::array<float, frame>& window = spectrum.window();
    const double floor = std::inner_product(window.begin(), window.end(), window.begin(), 0.0) *
                         spectrum.summary().noise;
    const auto visits = static_cast<float>(std::min(d_frames / d_turns + 1, frames_averaged));
    std::array<float, frame> quiet{};
    for (size_t k = d_frames % d_turns, lane = 0; k < d_shares.size(); k += d_turns, ++lane) {
        for (int n = 0; n < frame; ++n)
            d_fft->get_inbuf()[n] = window[n] * d_frame[n * d_watched + lane];
        d_fft->execute();
        int count = 0;
        for (const int bin : spectrum.floor_bins())
            quiet[count++] = std::norm(d_fft->get_outbuf()[bin]);
        const double share = trimmed_mean(quiet.data(), count) / (floor + 1e-36);
        d_measured[k] += (static_cast<float>(std::min(share, 1e6)) - d_measured[k]) / visits;
    }
}

void noise_meter::pool(const doppler_spectrum& spectrum)
{
    const auto columns = static_cast<float>(d_shares.size());
    const auto visits =
        static_cast<float>(std::clamp<uint64_t>(d_frames / d_turns, 1, frames_averaged));
    // The window ties neighbouring bins together.
    const float samples = 0.4F * static_cast<float>(spectrum.floor_bins().size()) * visits;
    shrink_powers(d_measured.data(), d_measured.size(),
                  std::accumulate(d_measured.begin(), d_measured.end(), 0.0F) / columns, samples,
                  d_shares.data());
    // The floor is the mean noise of the columns that the spectrum watches.
    float sum = 1e-30F;
    for (const int column : spectrum.watched())
        sum += d_shares[column];
    for (float& share : d_shares)
        share *= static_cast<float>(spectrum.watched().size()) / sum;
}

} // namespace gr::chanpred::kernel

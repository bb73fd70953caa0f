// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_equalizer.h"
#include "kernel/common/energy.h"
#include "kernel/common/simd.h"
#include <algorithm>

namespace gr::chanpred::kernel {

antenna_equalizer::antenna_equalizer(const ofdm_grid& frame_grid)
    : d_grid(frame_grid),
      d_profile(frame_grid.used_bins(), frame_grid.fft_len())
{}

bool antenna_equalizer::pop(const equalized_symbol& result, const carrier_plan& plan, int symbol)
{
    if (!equalize(result, plan))
        return false;
    const flush_denormals scope;
    if (symbol >= 0)
        measure(result, plan, symbol);
    d_profile.end_symbol(white_noise());
    if (!d_profile.white())
        correct_variances(result);
    return true;
}

// Decided data would read low just where it matters: strong interference lands near some point.
void antenna_equalizer::measure(const equalized_symbol& result,
                                const carrier_plan& plan,
                                int symbol)
{
    const auto compare = [&](int bin, const gr_complex& sent) {
        if (result.variance[bin] < constellation::unknown_variance)
            d_profile.add(bin, (result.symbols[bin] - sent) * result.response[bin], sent);
    };
    const auto& bins = d_grid.pilot_bins(symbol);
    const auto& values = d_grid.pilot_values(symbol);
    for (size_t i = 0; i < bins.size(); ++i)
        compare(bins[i], values[i]);
    if (total_energy(plan.known.data(), d_grid.fft_len()) == 0)
        return;
    for (const int bin : d_grid.data_bins(symbol))
        if (plan.known[bin] != 0.0F)
            compare(bin, plan.known[bin]);
}

void antenna_equalizer::correct_variances(const equalized_symbol& result) const
{
    const auto assumed = static_cast<float>(white_noise());
    for (const int bin : d_grid.used_bins()) {
        float& variance = result.variance[bin];
        if (!(variance < constellation::unknown_variance))
            continue;
        const float noise = d_profile.noise()[bin];
        if (noise > assumed)
            variance = std::min(variance + (noise - assumed) / std::norm(result.response[bin]),
                                constellation::unknown_variance);
        else if (noise < assumed)
            variance *= noise / assumed;
    }
}

} // namespace gr::chanpred::kernel

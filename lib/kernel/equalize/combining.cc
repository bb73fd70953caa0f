// SPDX-License-Identifier: GPL-3.0-or-later
#include "combining.h"
#include "kernel/common/simd.h"
#include <algorithm>
#include <gnuradio/chanpred/kernel/constellation.h>
#include <utility>

namespace gr::chanpred::kernel {

void symbol_combiner::add(const gr_complex* symbols, const float* variances, float distrust)
{
    for (size_t bin = 0; bin < d_sums.size(); ++bin) {
        if (!(variances[bin] > 0 && variances[bin] < constellation::unknown_variance))
            continue;
        const double precision = 1 / (static_cast<double>(variances[bin]) * distrust);
        d_sums[bin] += precision * complex128(symbols[bin]);
        d_precisions[bin] += precision;
    }
}

void symbol_combiner::take(gr_complex* symbols, float* variances)
{
    for (size_t bin = 0; bin < d_sums.size(); ++bin) {
        const double precision = std::exchange(d_precisions[bin], 0);
        const complex128 sum = std::exchange(d_sums[bin], 0);
        const bool known = precision * constellation::unknown_variance > 1;
        symbols[bin] = known ? gr_complex(sum / precision) : 0;
        variances[bin] =
            known ? static_cast<float>(1 / precision) : constellation::unknown_variance;
    }
}

double response_combiner::reference_noise(const std::vector<double>& noise_powers)
{
    double least = 0;
    for (const double noise : noise_powers)
        if (noise > 0 && std::isfinite(noise) && (least == 0 || noise < least))
            least = noise;
    return least;
}

double response_combiner::weight(const std::vector<double>& noise_powers, size_t antenna)
{
    return noise_powers[antenna] > 0 ? reference_noise(noise_powers) / noise_powers[antenna] : 0;
}

double response_combiner::add(const gr_complex* response, const float* variance, double weight)
{
    double energy = 0;
    for (size_t bin = 0; bin < d_powers.size(); ++bin) {
        const double power = weight * std::norm(complex128(response[bin]));
        const double error = weight * variance[bin];
        if (!std::isfinite(power + error))
            continue;
        d_powers[bin] += power;
        d_spreads[bin] += power * error;
        d_variances[bin] += error;
        energy += power;
    }
    return energy;
}

void response_combiner::take(gr_complex* response, float* variance)
{
    for (size_t bin = 0; bin < d_powers.size(); ++bin) {
        const double power = std::exchange(d_powers[bin], 0);
        const double spread = std::exchange(d_spreads[bin], 0);
        const double total = std::exchange(d_variances[bin], 0);
        response[bin] = static_cast<float>(std::sqrt(power));
        if (variance)
            variance[bin] = static_cast<float>(power > 0 ? spread / power : total);
    }
}

} // namespace gr::chanpred::kernel

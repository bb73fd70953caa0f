// SPDX-License-Identifier: GPL-3.0-or-later
#include "prefix_search.h"
#include "kernel/common/simd.h"
#include "lte_signals.h"
#include <algorithm>
#include <numeric>

namespace gr::chanpred::kernel::lte {
namespace {

constexpr int slot_samples = 960;
constexpr int prefix_piece = 5 * slot_samples; //!< too short for the clock to move the prefixes
using slot_scores = std::array<complex128, slot_samples>;

//! For each place where a slot could start, the correlation of its prefixes with their copies.
slot_scores score_prefixes(const gr_complex* samples)
{
    slot_scores products{};
    for (int n = 0; n < prefix_piece; ++n)
        products[n % slot_samples] +=
            complex128(samples[n + base_fft_len]) * std::conj(complex128(samples[n]));
    // A spur correlates everywhere alike.
    const complex128 mean =
        std::accumulate(products.begin(), products.end(), complex128()) / double{ slot_samples };
    slot_scores prefixes{};
    for (int place = 0; place < slot_samples; ++place)
        for (int n = 0; n < 9; ++n)
            prefixes[place] += products[(place + n) % slot_samples] - mean;
    slot_scores scores{};
    for (int place = 0; place < slot_samples; ++place)
        for (int symbol = 0; symbol < 7; ++symbol)
            scores[place] += prefixes[(place + body_start(symbol) - 9) % slot_samples];

    // Each piece counts the same, so that a burst gains nothing by its power.
    double power = 1e-300;
    for (const complex128 score : scores)
        power += std::norm(score) / slot_samples;
    for (complex128& score : scores)
        score /= std::sqrt(power);
    return scores;
}

} // namespace

std::optional<double> find_prefixes(const std::vector<gr_complex>& samples, interval clock_errors)
{
    std::vector<slot_scores> pieces;
    for (size_t first = 0; first + prefix_piece + base_fft_len <= samples.size();
         first += prefix_piece)
        pieces.push_back(score_prefixes(&samples[first]));

    const double step = 4.0 / static_cast<double>(samples.size());
    const auto steps = static_cast<int>(std::lround(clock_errors.reach / step));
    std::optional<double> found;
    // Noise passes this a few times in a hundred.
    double best = 9.5 * static_cast<double>(pieces.size());
    for (int index = -steps; index <= steps; ++index) {
        const double clock_error = clock_errors.centre + index * step;
        slot_scores sums{};
        for (size_t piece = 0; piece < pieces.size(); ++piece) {
            const auto drift = std::lround(clock_error * prefix_piece * static_cast<double>(piece));
            for (int place = 0; place < slot_samples; ++place)
                sums[place] += pieces[piece][(place + drift + slot_samples) % slot_samples];
        }
        for (const complex128 sum : sums)
            if (std::norm(sum) > best) {
                best = std::norm(sum);
                found = clock_error;
            }
    }
    return found;
}

} // namespace gr::chanpred::kernel::lte

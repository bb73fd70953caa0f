// SPDX-License-Identifier: GPL-3.0-or-later
#include "prefix_finder.h"
#include "kernel/common/energy.h"
#include <numeric>

namespace gr::chanpred::kernel {

prefix_finder::prefix_finder(const ofdm_grid& grid) : d_grid(grid)
{
    for (const int prefix : grid.cp_lens()) {
        d_prefix_starts.push_back(d_cycle_len);
        d_cycle_len += prefix + grid.fft_len();
    }
    d_sums.resize(2 * static_cast<size_t>(d_cycle_len) + 1);
}

void prefix_finder::fold(int count)
{
    std::fill(d_sums.begin(), d_sums.end(), 0);
    for (int first = 0; first < count; first += d_cycle_len)
        for (int n = 0; n < std::min(d_cycle_len, count - first); ++n)
            d_sums[n + 1] += d_products[first + n];
    std::copy_n(d_sums.begin() + 1, d_cycle_len, d_sums.begin() + 1 + d_cycle_len);
    std::partial_sum(d_sums.begin(), d_sums.end(), d_sums.begin());
}

complex128 prefix_finder::score(int place) const
{
    complex128 sum = 0;
    for (size_t i = 0; i < d_prefix_starts.size(); ++i) {
        const int first = (place + d_prefix_starts[i]) % d_cycle_len;
        sum += d_sums[first + d_grid.cp_lens()[i]] - d_sums[first];
    }
    return sum;
}

prefix_finder::candidate prefix_finder::candidate_at(int place, int64_t from) const
{
    const auto start = static_cast<sample_time>(from + place - d_cycle_len + d_grid.cp_len(0));
    symbol_cursor first{ 0, start };
    while (first.start < static_cast<sample_time>(from + d_grid.cp_len(first.symbol)))
        first.advance(d_grid);
    const complex128 sum = score(place);
    return { first, std::arg(sum) / (2 * pi * d_grid.fft_len()), std::abs(sum) };
}

const std::vector<prefix_finder::candidate>&
prefix_finder::search(const sample_buffer& samples, int64_t from, int count)
{
    const int fft_len = d_grid.fft_len();
    d_found.clear();
    d_began_late = false;
    d_products.resize(count);
    samples.read(from, count, d_products.data());
    const double power = total_energy(d_products.data(), count) / count;
    if (!(power > 1e-36))
        return d_found;
    count -= fft_len;
    const auto scale = static_cast<float>(1 / power);
    complex128 tone = 0;
    for (int n = 0; n < count; ++n) {
        d_products[n] = d_products[n + fft_len] * std::conj(d_products[n] * scale);
        tone += d_products[n];
    }
    tone /= count;
    for (int n = 0; n < count; ++n)
        d_products[n] -= gr_complex(tone);
    fold(count);

    const auto best_in = [&](int first, int places) {
        int best = first % d_cycle_len;
        double most = 0;
        for (int place = first; place < first + places; ++place)
            if (const double strength = std::norm(score(place % d_cycle_len)); strength > most) {
                most = strength;
                best = place % d_cycle_len;
            }
        return best;
    };
    const int best = best_in(0, d_cycle_len);
    const complex128 peak = score(best);
    const auto lengths = static_cast<int>(d_prefix_starts.size());
    const double share = 1 - static_cast<double>(lengths) * fft_len / d_cycle_len;
    const double chance = share * std::max(total_energy(d_products.data(), count), 1e-3 * count);
    if (std::norm(peak) < (8 - std::log(share)) * chance)
        return d_found;

    d_found.push_back(candidate_at(best, from));
    for (int i = 1; i < lengths; ++i) {
        const candidate other =
            candidate_at(best_in(best + d_prefix_starts[i] - fft_len / 2, fft_len), from);
        if (other.strength > 0.9 * std::abs(peak))
            d_found.push_back(other);
    }
    constexpr size_t most_candidates = 16;
    std::stable_sort(d_found.begin(), d_found.end(),
                     [](const auto& a, const auto& b) { return a.strength > b.strength; });
    d_found.resize(std::min(d_found.size(), most_candidates));

    fold(count / 4);
    d_began_late = std::real(score(best) / peak) < 0.05;
    return d_found;
}

} // namespace gr::chanpred::kernel

// SPDX-License-Identifier: GPL-3.0-or-later
#include "joint_preamble.h"
#include <numeric>

namespace gr::chanpred::kernel {

joint_preamble::joint_preamble(const ofdm_grid& frame_grid, double max_offset, int antennas)
    : d_fft_len(frame_grid.fft_len()),
      d_shares(antennas, 1.0 / antennas),
      d_responses(antennas * d_fft_len)
{
    for (int antenna = 0; antenna < antennas; ++antenna)
        d_antennas.emplace_back(frame_grid, max_offset);
}

std::optional<preamble::sighting> joint_preamble::search(const antenna_buffers& samples,
                                                         int64_t from)
{
    std::optional<preamble::sighting> best;
    for (size_t antenna = 0; antenna < d_antennas.size(); ++antenna) {
        const auto seen = d_antennas[antenna].search(samples[antenna], from);
        if (seen && (!best || seen->strength > best->strength))
            best = seen;
    }
    return best;
}

bool joint_preamble::check(const antenna_buffers& samples,
                           sample_time start,
                           const oscillator& mixer,
                           double clock_error)
{
    bool found = false;
    for (size_t antenna = 0; antenna < d_antennas.size(); ++antenna) {
        preamble& words = d_antennas[antenna];
        const bool there = words.check(samples[antenna], start, mixer, clock_error);
        const double noise = std::clamp(words.noise(), 1e-4, 0.99);
        d_shares[antenna] = there ? (1 - noise) / noise : 0;
        found = found || there;
    }
    if (!found)
        std::fill(d_shares.begin(), d_shares.end(), 1);
    const double total = std::accumulate(d_shares.begin(), d_shares.end(), 0.0);
    for (double& share : d_shares)
        share /= total;
    join();
    return found;
}

void joint_preamble::join()
{
    if (d_antennas.size() == 1) {
        const preamble& words = d_antennas.front();
        d_turn = words.turn();
        d_growth = words.growth();
        d_noise = words.noise();
        return;
    }
    complex128 direction = 0;
    double strength = 0;
    d_growth = 1;
    d_noise = 0;
    for (size_t antenna = 0; antenna < d_antennas.size(); ++antenna) {
        const preamble& words = d_antennas[antenna];
        const double share = d_shares[antenna];
        direction += share * words.turn() / (std::abs(words.turn()) + 1e-300);
        strength += share * std::abs(words.turn());
        d_growth *= std::pow(words.growth(), share);
        d_noise += share * words.noise();
        std::copy_n(words.response(), d_fft_len, &d_responses[antenna * d_fft_len]);
    }
    d_turn = strength * direction;
}

antenna_responses joint_preamble::response() const
{
    if (d_antennas.size() == 1)
        return d_antennas.front().response();
    return { d_responses.data(), static_cast<int>(d_antennas.size()), d_shares.data() };
}

} // namespace gr::chanpred::kernel

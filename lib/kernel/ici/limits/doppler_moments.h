// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/gr_complex.h>
#include <optional>
#include <vector>

namespace gr::chanpred::kernel {

/*!
 * Finds the Doppler limit from the power of the taps' second differences in time, over that of
 * their first. For Jakes fading, and x = 2 pi Doppler lag, that ratio is
 * (6 - 8 J0(x) + 2 J0(2x)) / (2 - 2 J0(x)).
 *
 * Unlike the correlation between symbols, it is blind to a path that stands still. For other
 * spectra it gives from 0.89 (flat) to 1.15 (one tone) times their edge.
 */
class doppler_moments
{
public:
    static constexpr int blocks = 4; //!< how many are remembered, the open one included

    explicit doppler_moments(size_t taps);

    void restart();
    //! \param count how many of the taps can hold a path \param noise the variance of each
    void observe(const std::vector<gr_complex>& taps, int count, double noise);
    //! For a symbol that was lost.
    void skip();
    //! Opens a new block of symbols, and forgets the oldest.
    void next_block();

    //! Cycles per symbol. None if too many symbols were lost.
    std::optional<double> doppler() const;

private:
    //! Symbols. The longer ones lift slow fading out of the noise.
    static constexpr std::array<int, 3> lags{ 1, 3, 9 };

    struct snapshot {
        std::vector<gr_complex> taps;
        double noise = 0;
        bool present = false;
    };
    //! Of the differences, summed over symbols, each over the noise in its second difference.
    struct powers {
        double first = 0;
        double second = 0;
        int symbols = 0;
    };

    std::vector<snapshot> d_ring;
    size_t d_newest = 0;
    std::array<std::array<powers, lags.size()>, blocks> d_sums{};
    int d_open = 0;
};

} // namespace gr::chanpred::kernel

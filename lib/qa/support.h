// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/ofdm_grid.h>
#include <random>

namespace gr::chanpred::qa {

//! Seeded circular Gaussian values of variance 1.
class noise
{
public:
    explicit noise(unsigned seed) : d_engine(seed) {}

    std::complex<double> operator()() { return { d_normal(d_engine), d_normal(d_engine) }; }
    std::vector<gr_complex> values(size_t count)
    {
        std::vector<gr_complex> drawn(count);
        for (gr_complex& value : drawn)
            value = gr_complex((*this)());
        return drawn;
    }

private:
    std::mt19937 d_engine;
    std::normal_distribution<double> d_normal{ 0, std::sqrt(0.5) };
};

//! 64 carriers 10 kHz apart with a prefix of 16. Of the middle 48, every sixth is a pilot.
inline ofdm_grid small_grid()
{
    std::vector<int> data, pilots;
    for (int carrier = -24; carrier < 24; ++carrier)
        (carrier % 6 == 0 ? pilots : data).push_back(carrier);
    return {
        64, { 16 }, 640e3, { data }, { pilots }, { std::vector<gr_complex>(pilots.size(), 1) }
    };
}

} // namespace gr::chanpred::qa

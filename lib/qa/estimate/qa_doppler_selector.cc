// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/estimate/doppler_selector.h"
#include "qa/support.h"
#include <boost/test/unit_test.hpp>

namespace gr::chanpred::kernel {
BOOST_AUTO_TEST_SUITE(qa_doppler_selector)

//! Shows it 32 rays of a Jakes spectrum, at 20 dB.
void show_fading(doppler_selector& selector, double doppler, int symbols, qa::noise& draw)
{
    constexpr int rays = 32;
    const std::vector<gr_complex> amplitudes = draw.values(rays);
    for (int symbol = 0; symbol < symbols; ++symbol) {
        complex128 gain = 0.1 * draw();
        for (int ray = 0; ray < rays; ++ray)
            gain += std::polar(1 / std::sqrt(rays),
                               std::arg(amplitudes[ray]) +
                                   2 * pi * doppler * symbol * std::cos(pi * (ray + 0.5) / rays));
        selector.advance(1);
        selector.observe({ gain, 100, 1 });
    }
}

BOOST_AUTO_TEST_CASE(the_limit_is_found_and_follows_a_change_either_way)
{
    qa::noise draw(1);
    doppler_selector selector(1, 3);
    selector.restart();
    for (const double doppler : { 0.01, 0.1, 0.003 }) {
        show_fading(selector, doppler, 3000, draw);
        // Candidates are 25 % apart, and of two that fit alike the faster is taken.
        BOOST_TEST(selector.doppler() > doppler / 1.25);
        BOOST_TEST(selector.doppler() < doppler * 1.25 * 1.25);
    }
}

BOOST_AUTO_TEST_SUITE_END()
} // namespace gr::chanpred::kernel
